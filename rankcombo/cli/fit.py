from __future__ import annotations

from typing import Any

import click

import rankcombo as rc
from rankcombo.cli import options
from rankcombo.io.names import name_paths
from rankcombo.io.read import read_with_gold
from rankcombo.io.write import check_output
from rankcombo.methods import METHODS, make


@click.command()
@options.gold
@click.option("--method", type=click.Choice(list(METHODS)), default="merit", show_default=True)
@options.settings
@click.option("-o", "--output", required=True, metavar="MODEL", help="The model file to write.")
@options.reading
@options.treebank
@options.parses
def fit(
    gold: str,
    method: str,
    settings: dict[str, Any],
    output: str,
    parses: tuple[str, ...],
    reading: options.Reading,
    treebank: options.Treebank,
) -> None:
    """Learn from parsers' output and gold trees, and save a model."""
    check_output(output, [gold, *name_paths(parses).values()])
    estimator = treebank.apply(make(method, **settings))
    X, y = read_with_gold(reading.gold(gold), reading.panel(parses), estimator._conventions())
    rc.save(estimator.fit(X, y), output)
    click.echo(f"Fitted {method} on {len(X):,} sentences from {', '.join(estimator.parsers_)}.", err=True)
