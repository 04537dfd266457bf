from __future__ import annotations

import json
import os
from collections.abc import Container, Sequence
from dataclasses import asdict

import click
from click.core import ParameterSource

from rankcombo.cli import options
from rankcombo.cli.reading import Reading, read_groups, reading_options
from rankcombo.cli.treebank import Treebank, treebank_options
from rankcombo.io.join import GoldMatch
from rankcombo.io.names import counterparts_in, name_paths
from rankcombo.io.read import read_with_gold
from rankcombo.report.commands import Commands, Files, Option, as_arguments
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.output import check_folder, check_output, write_together

_SHARED = (  # the parameters that fit and combine have too
    *("format", "encoding", "field", "strict", "repair", "no_repair", "join"),
    *("preset", "punctuation", "separators", "equivalent", "wrapper", "keep_function_tags"),
)


def _given(names: Container[str]) -> list[Option]:
    """Spell out again those of these options that the user gave."""
    context = click.get_current_context()
    found: list[Option] = []
    for option in context.command.params:
        name = option.name or ""
        if name not in names or context.get_parameter_source(name) is not ParameterSource.COMMANDLINE:
            continue
        flag, value = option.opts[0], context.params[name]
        if isinstance(value, bool):
            found.append((flag if value else option.secondary_opts[0],))
        elif isinstance(value, dict):
            found += [(flag, f"{parser}={x}" if parser else x) for parser, x in value.items()]
        else:
            found += [(flag, x) for x in (value if isinstance(value, tuple) else [value])]
    return found


def _shared_options(conventions: Conventions, treebank: Treebank) -> list[Option]:
    """List the options with which fit and combine read as the report does, whose conventions may be a model's."""
    found, given = _given(_SHARED), treebank.over()
    if conventions.punctuation != given.punctuation:
        found.append(("--punctuation", " ".join(sorted(conventions.punctuation))))
    if conventions.separators != given.separators:
        found.append(("--separators", conventions.separators))
    if conventions.equivalent != given.equivalent:
        found.append(("--equivalent", " ".join(map("=".join, conventions.equivalent))))
    return found


def _files(gold: str, parses: Sequence[str], match: GoldMatch) -> Files:
    return Files(gold, parses, {name: source.name for name, source in zip(match.names, match.sources[1:])})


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
    scored = training = _files(gold, parses, match)
    development = None
    if fit_on:
        seen = reading.with_gold(reading.gold(fit_on[0]), counterparts, partial_gold)
        development, training = (
            read_with_gold(seen, conventions),
            _files(fit_on[0], as_arguments(counterparts), seen),
        )
    loading = [word for option in _given(("model", "embeddings", "trusted")) for word in option]
    commands = Commands(scored, training, _shared_options(conventions, treebank), partial_gold, loading)
    page = build_report(
        test,
        conventions,
        commands,
        steps,
        development,
        documents(match, len(test[1])),
        bool(tables or folder),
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
