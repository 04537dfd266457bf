from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import click

from rankcombo.cli import combining, options
from rankcombo.cli.running import Running, running
from rankcombo.cli.text import TextInput, text_input
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents
from rankcombo.utils.output import check_output


@click.command()
@click.option(
    "--model",
    default="english",
    show_default=True,
    help="A model file or a name. english-neural is more accurate, and craft-parser is for biomedical English.",
)
@click.option(
    "--nbest",
    type=click.IntRange(1, limits.LIST_LENGTH),
    help="Write this many trees a sentence, as JSON Lines.",
)
@text_input
@click.option(
    "--rerank/--no-rerank", default=True, help="Whether to use the model's reranker, if it has one."
)
@options.settings
@options.moved_embeddings
@click.option("-o", "--output", help="Default: standard output.")
@options.to
@options.confidence
@combining.answers
@click.option("--encoding", metavar="CODEC", help="If it is not UTF-8.")
@click.option("--drop-function-tags", is_flag=True, help="Write NP where the model would write NP-SBJ.")
@options.root
@options.trusted
@running
@click.argument("tokens", default="-")
def parse(
    model: str,
    nbest: int | None,
    text: TextInput,
    rerank: bool,
    settings: dict[str, Any],
    embeddings: str | None,
    output: str | None,
    to: str | None,
    confidence: str | None,
    answers: tuple[str, ...],
    encoding: str | None,
    drop_function_tags: bool,
    root: str,
    trusted: bool,
    tokens: str,
    running: Running,
) -> None:
    """Parse one sentence a line, as typed or in tokens. Default: standard input."""
    from rankcombo.base.predicting import Call, check_obeys, predictions
    from rankcombo.parser.pipeline import ParserModel
    from rankcombo.persistence.pretrained import load_by_path_or_name
    from rankcombo.predict.rendering import Output
    from rankcombo.predict.stages import in_memory
    from rankcombo.utils.runner import Runner
    from rankcombo.utils.shards import ShardResult

    if answers and (nbest or running.shards or running.scheduler):
        raise click.UsageError("--answers does not go with --nbest, --shards or --scheduler.")
    check_output(output, [model, tokens, *answers])
    check_output(confidence or None, [model, tokens, *answers, output])
    settings |= {"embeddings": embeddings} if embeddings else {}
    parser = ParserModel.of(load_by_path_or_name(model, trusted), settings, rerank, not drop_function_tags)
    if confidence:
        parser.check_confidence()
    form = Output(
        options.root_label(root), nbest, bool(confidence), to=options.output_form(to, output, nbest)
    )
    incidents, given = Incidents(), combining.read_answers(answers)

    def job(runner: Runner) -> Iterator[ShardResult]:
        source = text.source(tokens, encoding)
        if given is None:
            return parser.written(source, form, runner)
        check_obeys((combiner := parser.reviewable()).method)
        samples = in_memory(parser.samples(source, runner, incidents))
        return predictions(combiner, samples, Runner(1), Call(form, answers=given))

    running.run(job, output, confidence, incidents)
    incidents.report()
