from __future__ import annotations

import click

from rankcombo.cli import options
from rankcombo.cli.reading import Reading, reading_options
from rankcombo.cli.treebank import Treebank, treebank_options
from rankcombo.trees.conventions import Conventions


@click.command()
@options.gold
@click.option(
    "--accept",
    required=True,
    multiple=True,
    metavar="ACCEPTED.json",
    help="The suggestions to apply, from the audit. May be repeated.",
)
@click.option("-o", "--output", required=True, help="The file, or the folder, to write.")
@reading_options
@treebank_options
def mend(gold: str, accept: tuple[str, ...], output: str, reading: Reading, treebank: Treebank) -> None:
    """Write the treebank again, with the accepted suggestions of an audit and no other change."""
    from rankcombo.audit import mending
    from rankcombo.audit.suggestions import read_suggestions
    from rankcombo.audit.treebank import placed_trees

    mending.check_destination(gold, output, accept)
    suggestions, conventions = read_suggestions(accept), treebank.over(Conventions().bare())
    trees = list(placed_trees(reading.only_gold().gold(gold), conventions))
    contents, changed, already = mending.mended_files(trees, suggestions, conventions)
    mending.write_treebank(gold, output, contents)
    click.echo(f"Mended {changed:,} of {len(trees):,} trees.", err=True)
    if already:
        fixes = "1 fix that is" if already == 1 else f"{already:,} fixes that are"
        click.echo(f"Passed over {fixes} already there.", err=True)
