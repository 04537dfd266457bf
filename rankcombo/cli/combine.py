from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from rankcombo.cli import options
from rankcombo.cli.combining import Combining, combining, read_answers
from rankcombo.cli.reading import Reading, reading_options
from rankcombo.cli.running import Running, running
from rankcombo.cli.treebank import Treebank, treebank_options
from rankcombo.io.names import name_paths
from rankcombo.utils.errors import warn
from rankcombo.utils.output import check_output

if TYPE_CHECKING:
    from rankcombo.utils.runner import Runner
    from rankcombo.utils.shards import ShardResult


def _probability(context: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 <= value <= 1:
        raise click.BadParameter("give a number from 0 to 1, such as 0.9.")
    return value


@click.command()
@combining
@click.option("-o", "--output", help="Default: standard output.")
@options.to
@click.option(
    "--nbest",
    type=click.IntRange(1),
    metavar="N",
    help="Write the N best trees of each sentence, as JSON Lines.",
)
@options.confidence
@click.option(
    "--min-confidence",
    type=float,
    metavar="P",
    callback=_probability,
    help="Write a failed parse in place of each tree whose confidence is below P, from 0 to 1.",
)
@options.root
@running
@click.option(
    "--shard-size", default=5000, type=click.IntRange(1), show_default=True, help="Sentences, at most."
)
@click.option(
    "--batch-size",
    type=click.IntRange(1),
    metavar="N",
    help="Answer N sentences at a time, without waiting for more from a pipe.",
)
@reading_options
@treebank_options
@options.parses
def combine(
    combining: Combining,
    output: str | None,
    to: str | None,
    nbest: int | None,
    confidence: str | None,
    min_confidence: float | None,
    root: str,
    running: Running,
    shard_size: int,
    batch_size: int | None,
    parses: tuple[str, ...],
    reading: Reading,
    treebank: Treebank,
) -> None:
    """Write one combined tree a line."""
    from rankcombo.base.method import is_fitted
    from rankcombo.base.predicting import Call, predictions
    from rankcombo.io.lockstep import sentences_in
    from rankcombo.io.pieces import shards_of
    from rankcombo.predict.rendering import Output
    from rankcombo.predict.stages import in_memory
    from rankcombo.utils.shards import Sizes

    if batch_size and combining.answers:
        raise click.UsageError("--answers reads all the input first. Leave out --batch-size.")
    if batch_size and running.is_split:
        raise click.UsageError("--batch-size is for one process. Leave out --jobs, --shards and --scheduler.")
    inputs = [*combining.inputs, *name_paths(parses).values()]
    check_output(output, inputs)
    check_output(confidence or None, [*inputs, output])
    model = combining.combiner(treebank)
    model.method._check(ready=True)
    answers = read_answers(combining.answers)
    form = Output(
        options.root_label(root),
        nbest,
        bool(confidence),
        min_confidence,
        options.output_form(to, output, nbest),
        not is_fitted(model.method),
    )
    panel, sampler = reading.sampled_panel(parses, batch_size, model.dropped_parsers())
    if running.is_split and model.method._needs().order:
        if running.shards or running.scheduler:
            raise click.UsageError(
                "a running track record cannot be split. Leave out --shards and --scheduler."
            )
        warn("a running track record cannot be split, so --jobs is not used.")
        running.jobs = None
    shards: Iterator[Any] = (
        shards_of(panel, shard_size)
        if running.is_split or answers
        else in_memory(sentences_in(panel), batch_size)
    )
    learned: list[Any] = []
    sizes, total = Sizes(), 0
    call = Call(
        form, reading.incidents.strict, answers, sampler, bool(batch_size and not sampler), learned.append
    )

    def job(runner: Runner) -> Iterator[ShardResult]:
        nonlocal sizes, total
        for result in predictions(model, shards, runner, call):
            sizes, total = Sizes.total([sizes, *(x.sizes for x in result.results)]), total + result.sentences
            yield result

    running.run(job, output, confidence, reading.incidents)
    if learned and (advice := getattr(learned[0], "best_estimator_", learned[0])._summary().advice):
        click.echo(advice, err=True)
    if min_confidence is not None:
        parts = ("kept", sizes.kept, sizes.kept_tokens), ("dropped", sizes.dropped, sizes.dropped_tokens)
        lengths = ", ".join(f"{tokens / count:.1f} tokens {name}" for name, count, tokens in parts if count)
        click.echo(
            f"Kept {sizes.kept:,} of {total:,} trees ({sizes.kept / max(total, 1):.1%}), "
            f"those with confidence {min_confidence:g} or more."
            + (f" Mean length: {lengths}." if lengths else ""),
            err=True,
        )
