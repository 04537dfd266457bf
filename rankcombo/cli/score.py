from __future__ import annotations

import json

import click

from rankcombo.cli import options
from rankcombo.evaluation.parseval import score_rows
from rankcombo.io.lockstep import lockstep
from rankcombo.progress import progress
from rankcombo.tables import Table


@click.command()
@options.gold
@click.option("--json", "as_json", is_flag=True, help="Print a list with one object for each file.")
@options.reading
@options.treebank
@click.argument("files", nargs=-1, required=True)
def score(
    gold: str, as_json: bool, files: tuple[str, ...], reading: options.Reading, treebank: options.Treebank
) -> None:
    """Score trees against gold trees. Of an n-best list, the first tree is scored."""
    panel = reading.panel(files)
    sources = [reading.gold(gold), *panel.values()]
    rows = progress(lockstep(sources, gold=True), "scoring")
    results = score_rows(sources, rows, treebank.over(), reading.incidents)
    entries = [
        {"name": name}
        | {key: 100 * getattr(result, key) for key in ("precision", "recall", "f1")}
        | {key: getattr(result, key) for key in ("matched", "gold", "test", "sentences", "failed")}
        for name, (result, _) in zip(panel, results)
    ]
    table = Table("", list(entries[0]), [list(entry.values()) for entry in entries])
    click.echo(json.dumps(entries, indent=2) if as_json else table.text())
