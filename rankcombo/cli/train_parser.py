from __future__ import annotations

from importlib.util import find_spec
from typing import Any

import click

from rankcombo.cli import combining, options
from rankcombo.cli.reading import Reading, reading_options
from rankcombo.cli.treebank import Treebank, treebank_options
from rankcombo.utils.output import check_output


@click.command("train-parser")
@click.option("-o", "--output", required=True, metavar="MODEL", help="The model file to write.")
@click.option(
    "--ensemble", is_flag=True, help="Train several parsers and combine them: the most accurate choice."
)
@click.option(
    "--rerank", is_flag=True, help="Also train a reranker, on jackknifed lists. This parses the treebank."
)
@click.option(
    "--neural/--no-neural",
    default=None,
    help="Use the neural span model. Needs rankcombo[neural]. An ensemble uses it if it is installed.",
)
@click.option(
    "--embeddings",
    multiple=True,
    metavar="NAME|FOLDER",
    help="Feed it a frozen Hugging Face encoder, such as FacebookAI/xlm-roberta-base. Several make an ensemble.",
)
@options.encoder
@click.option(
    "--raw",
    multiple=True,
    metavar="TEXT",
    help="With --ensemble: train further on its own parses of these sentences, one a line.",
)
@combining.answers
@options.settings
@options.notes
@options.jobs
@reading_options
@treebank_options
@click.argument("treebanks", nargs=-1, required=True)
def train_parser(
    output: str,
    ensemble: bool,
    rerank: bool,
    neural: bool | None,
    embeddings: tuple[str, ...],
    encoder: str | None,
    raw: tuple[str, ...],
    answers: tuple[str, ...],
    settings: dict[str, Any],
    notes: dict[str, str],
    jobs: int | None,
    treebanks: tuple[str, ...],
    reading: Reading,
    treebank: Treebank,
) -> None:
    """Train a parser on files of trees, or on folders of them, and print its F1 on held-out trees."""
    ensemble = ensemble or len(set(embeddings)) > 1  # one parser has one encoder
    if ensemble and encoder:
        raise click.UsageError("an ensemble's encoders stay frozen. Give --embeddings.")
    if (raw and not ensemble) or (answers and not raw):
        raise click.UsageError("--answers goes with --raw, and --raw with --ensemble.")
    if ensemble and neural is None:
        neural = bool(embeddings or find_spec("torch"))
    span_model = options.span_settings(bool(neural), embeddings[-1] if embeddings else None, encoder)
    check_output(output, [*treebanks, *raw, *answers])

    from rankcombo.ensemble.recipe import usual_ensemble
    from rankcombo.io.lines import Lines
    from rankcombo.parser import training
    from rankcombo.parser.neural.estimator import NeuralParser
    from rankcombo.parser.tokenizer.text_input import read_texts
    from rankcombo.persistence.files import save

    conventions = treebank.over()
    trees = reading.only_gold().treebanks(treebanks, conventions)
    if ensemble:  # its members train side by side unless --jobs says otherwise
        files = (Lines(path, reading.options["encoding"].get("")) for path in raw)
        text = [x.typed or x.words for lines in files for x in read_texts(lines, None) if x.words]
        more = {"raw": text, "answers": combining.read_answers(answers)} if raw else {}
        parser = usual_ensemble(trees, bool(neural), list(dict.fromkeys(embeddings)), rerank, settings)
        model = training.train_parser(trees, False, None, jobs or -1, conventions, parser, **more)
    else:
        single = NeuralParser(**span_model) if span_model else None
        model = training.train_parser(trees, rerank, settings, jobs, conventions, single)
    save(model, output, notes=notes)
    further = f", and on its own parses of {model.raw_sentences_:,} sentences" if raw else ""
    click.echo(f"Trained on {len(trees):,} trees{further}.\n{training.held_out_summary(model)}", err=True)
