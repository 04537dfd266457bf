from __future__ import annotations

import click

from rankcombo.cli import options
from rankcombo.cli.reading import Reading, read_groups, reading_options
from rankcombo.cli.treebank import Treebank, treebank_options
from rankcombo.io.names import name_paths
from rankcombo.io.read import read_with_gold
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.output import check_output, text_output


@click.command()
@options.gold
@click.option("--json", "as_json", is_flag=True, help="Print every sentence, the most suspect first.")
@click.option(
    "-o", "--output", metavar="AUDIT.html", help="Write a page on which to accept or reject each change."
)
@click.option(
    "--top",
    type=click.IntRange(1),
    metavar="N",
    help="Sentences to show. Default: those worth a look, at most 10, or 300 with -o; all with --json.",
)
@click.option("--groups", metavar="FILE", help="Each sentence's document, one a line, for the folds.")
@options.jobs
@reading_options
@treebank_options
@click.argument("parses", nargs=-1)
def audit(
    gold: str,
    as_json: bool,
    output: str | None,
    top: int | None,
    groups: str | None,
    jobs: int | None,
    parses: tuple[str, ...],
    reading: Reading,
    treebank: Treebank,
) -> None:
    """Find the gold trees that are most likely wrong.

    PARSES come from parsers that were not trained on these trees. With none, rankcombo's own parser is jackknifed.
    """
    from rankcombo.audit.findings import Findings
    from rankcombo.audit.suspects import audit as find_suspects
    from rankcombo.audit.treebank import PlacingSource

    if as_json and output:
        raise click.UsageError("give either --json, which prints, or -o, which writes a page.")
    check_output(output, [gold, groups, *(name_paths(parses).values() if parses else ())])
    conventions = treebank.over(Conventions().bare())
    source = PlacingSource(reading.gold(gold), conventions)
    X, y = read_with_gold(match := reading.with_gold(source, parses), conventions)
    documents = read_groups(groups)(match, len(y))
    suspects = find_suspects(y, X if parses else None, groups=documents, n_jobs=jobs, conventions=conventions)
    findings = Findings(suspects, source.trees, top)
    shown = (
        findings.page(conventions).html()
        if output
        else (findings.json() if as_json else findings.text()) + "\n"
    )
    with text_output(output) as stream:
        stream.write(shown.encode(errors="backslashreplace"))
