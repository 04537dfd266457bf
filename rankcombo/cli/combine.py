from __future__ import annotations

import os
from typing import Any

import click

from rankcombo.cli import options
from rankcombo.io.names import name_paths
from rankcombo.io.read import sentences_in
from rankcombo.io.write import atomic_output, check_output
from rankcombo.methods import METHODS, NEUTRAL, adjust, make
from rankcombo.progress import progress


@click.command()
@click.option("--model", help="A model file from fit, or the name of a pretrained model.")
@click.option(
    "--method",
    type=click.Choice(list(METHODS)),
    help="A method that needs no gold trees. Default: consensus.",
)
@options.settings
@click.option("-o", "--output", help="Default: standard output.")
@click.option(
    "--nbest", type=click.IntRange(1), help="Write this many ranked trees a sentence, as JSON Lines."
)
@click.option("--confidence", metavar="FILE", help="Write each sentence's and bracket's confidence there.")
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
    nbest: int | None,
    confidence: str | None,
    root: str,
    trusted: bool,
    parses: tuple[str, ...],
    reading: options.Reading,
    treebank: options.Treebank,
) -> None:
    """Write one combined tree a line."""
    from rankcombo.output import Output
    from rankcombo.pretrained import load_by_path_or_name

    if model and method:
        raise click.UsageError("give either --model or --method.")
    inputs = [model, *name_paths(parses).values()]
    check_output(output, inputs)
    check_output(confidence, [*inputs, output])
    if model:
        estimator = adjust(load_by_path_or_name(model, trusted), settings)
    else:
        estimator = make(method or "consensus", **(NEUTRAL.get(method or "", {}) | settings))
    form = Output(options.root_label(root), nbest, bool(confidence))
    sentences = progress(sentences_in(reading.panel(parses)), "combining")
    choices = treebank.apply(estimator)._choices(sentences, reading.incidents.strict)
    with atomic_output(output) as trees, atomic_output(confidence or os.devnull) as confidences:
        for choice in choices:
            for stream, data in zip((trees, confidences), form.render(choice)):
                stream.write(data)
