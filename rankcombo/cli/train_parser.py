from __future__ import annotations

from typing import Any

import click

from rankcombo.cli import options
from rankcombo.utils.output import check_output


@click.command("train-parser")
@click.option("-o", "--output", required=True, metavar="MODEL", help="The model file to write.")
@click.option(
    "--rerank", is_flag=True, help="Also train a reranker, on jackknifed lists. This parses the treebank."
)
@options.neural
@options.settings
@options.notes
@options.jobs
@options.reading
@options.treebank
@click.argument("treebanks", nargs=-1, required=True)
def train_parser(
    output: str,
    rerank: bool,
    neural: dict[str, Any] | None,
    settings: dict[str, Any],
    notes: dict[str, str],
    jobs: int | None,
    treebanks: tuple[str, ...],
    reading: options.Reading,
    treebank: options.Treebank,
) -> None:
    """Train a parser on files of trees, or on folders of them."""
    from rankcombo.parser import pipeline
    from rankcombo.parser.neural import NeuralParser
    from rankcombo.persistence.files import save

    check_output(output, treebanks)
    conventions = treebank.over()
    trees = reading.only_gold().treebanks(treebanks, conventions)
    parser = NeuralParser(**neural) if neural else None
    save(pipeline.train_parser(trees, rerank, settings, jobs, conventions, parser), output, notes=notes)
    click.echo(f"Trained on {len(trees):,} trees.", err=True)
