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
@options.settings
@options.jobs
@options.reading
@options.treebank
@click.argument("treebanks", nargs=-1, required=True)
def train_parser(
    output: str,
    rerank: bool,
    settings: dict[str, Any],
    jobs: int | None,
    treebanks: tuple[str, ...],
    reading: options.Reading,
    treebank: options.Treebank,
) -> None:
    """Train a parser on files of trees, or on folders of them."""
    from rankcombo.parser import pipeline
    from rankcombo.persistence.files import save

    check_output(output, treebanks)
    conventions = treebank.over()
    reading.format.setdefault("gold", reading.format.get("", ""))
    trees = reading.treebanks(treebanks, conventions)
    save(pipeline.train_parser(trees, rerank, settings, jobs, conventions), output)
    click.echo(f"Trained on {len(trees):,} trees.", err=True)
