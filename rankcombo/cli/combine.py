from __future__ import annotations

from typing import Any

import click

from rankcombo.cli import options
from rankcombo.cli.running import Running, running, write_results
from rankcombo.io.names import name_paths
from rankcombo.io.write import check_output
from rankcombo.methods import METHODS, NEUTRAL, adjust, make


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
@running
@click.option(
    "--shard-size", default=5000, type=click.IntRange(1), show_default=True, help="Sentences, at most."
)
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
    running: Running,
    shard_size: int,
    parses: tuple[str, ...],
    reading: options.Reading,
    treebank: options.Treebank,
) -> None:
    """Write one combined tree a line."""
    from rankcombo.combining import as_stream, in_shards
    from rankcombo.output import Output
    from rankcombo.pretrained import load_combiner

    if model and method:
        raise click.UsageError("give either --model or --method.")
    inputs = [model, *name_paths(parses).values()]
    check_output(output, inputs)
    check_output(confidence, [*inputs, output])
    if model:
        estimator = adjust(load_combiner(model, trusted), settings)
    else:
        estimator = make(method or "consensus", **(NEUTRAL.get(method or "", {}) | settings))
    form = Output(options.root_label(root), nbest, bool(confidence))
    estimator, panel, strict = treebank.apply(estimator), reading.panel(parses), reading.incidents.strict
    if not running.is_split:
        write_results(as_stream(estimator, panel, form, strict), output, confidence, reading.incidents)
    elif estimator._is_sequential():
        raise click.UsageError(
            "a running track record cannot be split. Leave out --jobs, --shards and --scheduler."
        )
    else:
        running.run(
            *in_shards(estimator, panel, form, strict, shard_size), output, confidence, reading.incidents
        )
