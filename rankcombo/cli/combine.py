from __future__ import annotations

from typing import Any

import click

import rankcombo as rc
from rankcombo.cli import options
from rankcombo.io.names import name_paths
from rankcombo.io.read import sentences_in
from rankcombo.io.write import atomic_output, check_output, format_tree
from rankcombo.methods import METHODS, make
from rankcombo.progress import progress


@click.command()
@click.option("--model", help="A model file from fit.")
@click.option("--method", type=click.Choice(list(METHODS)), help="A method that needs no gold trees.")
@options.settings
@click.option("-o", "--output", help="Default: standard output.")
@options.root
@options.trusted
@options.reading
@options.treebank
@options.parses
def combine(
    model: str | None,
    method: str | None,
    settings: dict[str, Any],
    output: str | None,
    root: str,
    trusted: bool,
    parses: tuple[str, ...],
    reading: options.Reading,
    treebank: options.Treebank,
) -> None:
    """Write one combined tree a line."""
    if bool(model) == bool(method):
        raise click.UsageError("give either --model or --method.")
    check_output(output, [model, *name_paths(parses).values()])
    estimator = treebank.apply(rc.load(model, trusted=trusted) if model else make(str(method), **settings))
    label = options.root_label(root)
    choices = estimator._choices(
        progress(sentences_in(reading.panel(parses)), "combining"), reading.incidents.strict
    )
    with atomic_output(output) as stream:
        for choice in choices:
            stream.write("".join(format_tree(tree, label) + "\n" for tree in choice.trees()).encode())
