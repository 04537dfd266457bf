from __future__ import annotations

from typing import Any

import click

from rankcombo.cli import options
from rankcombo.cli.running import Running, running
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents
from rankcombo.utils.output import check_output


@click.command()
@click.option(
    "--model",
    help="A model file or a name. The default, craft-parser, is for biomedical English; english and english-neural "
    "are for the rest.",
)
@click.option(
    "--nbest",
    type=click.IntRange(1, limits.LIST_LENGTH),
    help="Write this many trees a sentence, as JSON Lines.",
)
@click.option("--ids", is_flag=True, help="Read '# sent_id = ID' lines, or an ID and a tab before the text.")
@click.option("--tokenize", is_flag=True, help="Split typed text into tokens, as the model's treebank does.")
@click.option(
    "--split-sentences", is_flag=True, help="Split each line into sentences, and write a line for each."
)
@click.option(
    "--rerank/--no-rerank", default=True, help="Whether to use the model's reranker, if it has one."
)
@options.settings
@options.moved_embeddings
@click.option("-o", "--output", help="Default: standard output.")
@options.to
@click.option("--encoding", metavar="CODEC", help="If it is not UTF-8.")
@options.root
@options.trusted
@running
@click.argument("tokens", default="-")
def parse(
    model: str | None,
    nbest: int | None,
    ids: bool,
    tokenize: bool,
    split_sentences: bool,
    rerank: bool,
    settings: dict[str, Any],
    embeddings: str | None,
    output: str | None,
    to: str | None,
    encoding: str | None,
    root: str,
    trusted: bool,
    tokens: str,
    running: Running,
) -> None:
    """Parse one sentence a line, with spaces between its tokens. Default: standard input."""
    from rankcombo.base.rendering import Output
    from rankcombo.io.lines import Lines
    from rankcombo.parser.pipeline import Splitting, TextParser, parsing_steps, text_shards
    from rankcombo.parser.text_input import read_texts
    from rankcombo.persistence.pretrained import load_by_path_or_name
    from rankcombo.utils.parallel import Parcel

    if model is None:
        model = "craft-parser"
        click.echo(
            f"Using {model}, which is for biomedical English. For other English, give --model english.",
            err=True,
        )
    check_output(output, [model, tokens])
    settings |= {"embeddings": embeddings} if embeddings else {}
    steps = parsing_steps(load_by_path_or_name(model, trusted), settings, rerank)
    form = Output(options.root_label(root), nbest, to=options.output_form(to, output, nbest))
    job = Parcel((steps, form, Splitting(tokenize, split_sentences)), TextParser)
    lines, incidents = Lines(tokens, encoding), Incidents()
    shards = text_shards(lines, read_texts(lines, ids, form.to != "trees", incidents), steps[0])
    running.run(lambda runner: runner.run(job, shards, model), output, None, incidents)
    incidents.report()
