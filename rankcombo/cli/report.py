from __future__ import annotations

import json
from dataclasses import asdict

import click

from rankcombo.cli import options
from rankcombo.io.names import name_paths
from rankcombo.io.read import read_with_gold
from rankcombo.utils.output import atomic_output, check_output


@click.command()
@options.gold
@options.partial_gold
@click.option("--model", help="A model to show beside the methods.")
@click.option("-o", "--output", required=True, metavar="REPORT.html")
@click.option("--tables", metavar="FILE", help="Also write every table there, as JSON.")
@click.option(
    "--export",
    "folder",
    metavar="FOLDER",
    help="Also write each table there as LaTeX and CSV, and each plot as SVG.",
)
@options.moved_embeddings
@options.trusted
@options.reading
@options.treebank
@options.parses
def report(
    gold: str,
    partial_gold: bool,
    model: str | None,
    output: str,
    tables: str | None,
    folder: str | None,
    embeddings: str | None,
    trusted: bool,
    parses: tuple[str, ...],
    reading: options.Reading,
    treebank: options.Treebank,
) -> None:
    """Compare the parsers and the methods, in one HTML page."""
    from rankcombo.base.method import adjust
    from rankcombo.pages.export import check_folder, export
    from rankcombo.persistence.pretrained import load_combiner
    from rankcombo.report.comparison import build_report

    for path in (output, tables):
        check_output(path, [gold, model, *name_paths(parses).values()])
    if folder:
        check_folder(folder)
    estimator = treebank.apply(load_combiner(model, trusted)) if model else None
    if estimator and embeddings:
        adjust(estimator, options.for_scorer({"scorer__embeddings": embeddings}))
    conventions = estimator._resolved_conventions() if estimator else treebank.over()
    X, y = read_with_gold(reading.with_gold(reading.gold(gold), parses, partial_gold), conventions)
    page = build_report(X, y, conventions, estimator)
    with atomic_output(output) as stream:
        stream.write(page.html().encode())
    if folder:
        export(page, folder)
    if tables:
        with atomic_output(tables) as stream:
            stream.write(json.dumps([asdict(table) for table in page.tables], indent=1).encode())
