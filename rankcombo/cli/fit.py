from __future__ import annotations

from typing import Any

import click

import rankcombo as rc
from rankcombo.cli import options
from rankcombo.io.lines import read_lines
from rankcombo.io.names import name_paths
from rankcombo.io.read import read_with_gold
from rankcombo.io.write import check_output
from rankcombo.methods import METHODS, make


@click.command()
@options.gold
@click.option("--method", type=click.Choice(list(METHODS)), default="auto", show_default=True)
@options.settings
@click.option("-o", "--output", required=True, metavar="MODEL", help="The model file to write.")
@click.option(
    "--groups", metavar="FILE", help="Each sentence's document, one a line, for the folds of auto and stack."
)
@options.jobs
@options.reading
@options.treebank
@options.parses
def fit(
    gold: str,
    method: str,
    settings: dict[str, Any],
    output: str,
    groups: str | None,
    jobs: int | None,
    parses: tuple[str, ...],
    reading: options.Reading,
    treebank: options.Treebank,
) -> None:
    """Learn from parsers' output and gold trees, and save a model."""
    check_output(output, [gold, groups, *name_paths(parses).values()])
    estimator = treebank.apply(make(method, **settings))
    parallel = (
        {"n_jobs": jobs} if jobs and "n_jobs" in estimator.get_params() else {}
    )  # the rest fit in seconds
    if groups and method not in ("auto", "stack"):
        raise click.UsageError("--groups is for the methods auto and stack.")
    X, y = read_with_gold(reading.gold(gold), reading.panel(parses), estimator._conventions())
    estimator.set_params(**parallel).fit(X, y, **({"groups": read_lines(groups)} if groups else {}))
    rc.save(estimator.set_params(**dict.fromkeys(parallel)), output)
    click.echo(f"Fitted {method} on {len(X):,} sentences from {', '.join(estimator.parsers_)}.", err=True)
    if method == "auto":
        click.echo(f"{estimator._tables()[0].text()}\nChose {estimator.method_}.", err=True)
