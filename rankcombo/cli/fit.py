from __future__ import annotations

from inspect import signature
from typing import Any

import click

from rankcombo.cli import options
from rankcombo.io.lines import read_lines
from rankcombo.io.names import name_paths
from rankcombo.io.read import read_with_gold
from rankcombo.persistence.registry import make
from rankcombo.utils.output import check_output


@click.command()
@options.gold
@click.option("--method", cls=options.Method, default="auto", help="Default: auto.")
@options.settings
@click.option("-o", "--output", required=True, metavar="MODEL", help="The model file to write.")
@click.option(
    "--groups",
    metavar="FILE",
    help="Each sentence's document, one a line, for the folds of auto, stack and maxent.",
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
    from rankcombo.persistence.files import save

    check_output(output, [gold, groups, *name_paths(parses).values()])
    estimator = treebank.apply(make(method, **settings))
    parallel = {"n_jobs": jobs} if jobs else {}
    if groups and "groups" not in signature(estimator.fit).parameters:
        raise click.UsageError("--groups is for the methods that cross-validate: auto, stack and maxent.")
    X, y = read_with_gold(reading.gold(gold), reading.panel(parses), estimator.get_conventions())
    estimator.set_params(**parallel).fit(X, y, **({"groups": read_lines(groups)} if groups else {}))
    save(estimator.set_params(**dict.fromkeys(parallel)), output)
    click.echo(f"Fitted {method} on {len(X):,} sentences from {', '.join(estimator.parsers_)}.", err=True)
    if advice := estimator.advice():
        click.echo(advice, err=True)
