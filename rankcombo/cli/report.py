from __future__ import annotations

import json
import os
from dataclasses import asdict

import click

from rankcombo.cli import options
from rankcombo.cli.reading import Reading, read_groups, reading_options
from rankcombo.cli.treebank import Treebank, treebank_options
from rankcombo.io.names import counterparts_in, name_paths
from rankcombo.io.read import read_with_gold
from rankcombo.utils.output import check_folder, check_output, write_together


@click.command()
@options.gold
@options.partial_gold
@click.option(
    "--fit-on",
    nargs=2,
    metavar="GOLD FOLDER",
    help="Fit the methods on a development set: its gold trees, and the folder of its parsers' files.",
)
@options.groups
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
@reading_options
@treebank_options
@options.parses
def report(
    gold: str,
    partial_gold: bool,
    fit_on: tuple[str, str] | None,
    groups: str | None,
    model: str | None,
    output: str,
    tables: str | None,
    folder: str | None,
    embeddings: str | None,
    trusted: bool,
    parses: tuple[str, ...],
    reading: Reading,
    treebank: Treebank,
) -> None:
    """Compare the parsers and the methods, in one HTML page."""
    from rankcombo.base.estimator import with_overrides
    from rankcombo.pages.export import files_of
    from rankcombo.persistence.pretrained import combiner_steps, load_by_path_or_name
    from rankcombo.report.comparison import build_report

    counterparts = counterparts_in(fit_on[1], parses) if fit_on else {}
    inputs = [gold, model, groups, *name_paths(parses).values(), *(fit_on or ())[:1], *counterparts.values()]
    check_output(output, inputs)
    check_output(tables or None, [*inputs, output])
    if folder:
        check_folder(folder)
    steps = (
        list(map(treebank.apply, combiner_steps(load_by_path_or_name(model, trusted), model)))
        if model
        else []
    )
    if steps and embeddings:
        steps[-1] = with_overrides(steps[-1], options.for_scorer({"scorer__embeddings": embeddings}))
    conventions, documents = (
        steps[-1]._needs().conventions if steps else treebank.over(),
        read_groups(groups),
    )
    test = read_with_gold(match := reading.with_gold(reading.gold(gold), parses, partial_gold), conventions)
    development = None
    if fit_on:
        development = read_with_gold(
            reading.with_gold(reading.gold(fit_on[0]), counterparts, partial_gold), conventions
        )
    page = build_report(
        test, conventions, steps, development, documents(match, len(test[1])), bool(tables or folder)
    )
    files = {output: page.html()}
    if tables:
        files[tables] = json.dumps([asdict(table) for table in page.tables], indent=1)
    if folder:
        os.makedirs(folder, exist_ok=True)
        for name, text in files_of(page).items():
            check_output(path := os.path.join(folder, name), [*inputs, *files])
            files[path] = text
    write_together(files)
