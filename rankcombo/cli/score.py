from __future__ import annotations

import json
import os

import click

from rankcombo.cli import options
from rankcombo.cli.reading import Reading, read_groups, reading_options
from rankcombo.cli.treebank import Treebank, treebank_options
from rankcombo.io.failures import no_tree
from rankcombo.io.names import name_paths
from rankcombo.metrics.error_tables import error_tables
from rankcombo.metrics.evalb import Parameters
from rankcombo.metrics.evalb import entry_of as evalb_entry
from rankcombo.metrics.files import count_files
from rankcombo.metrics.parseval import Wanted, counts_under, result_of
from rankcombo.metrics.summary import RESAMPLES, add_significance, entry_of, tables_of
from rankcombo.trees.conventions import comparing_tags
from rankcombo.utils.version import __version__


@click.command()
@options.gold
@options.partial_gold
@click.option("--evalb", metavar="PRM", help="Give EVALB's own numbers, under this parameter file.")
@click.option("--json", "as_json", is_flag=True, help="Print a list with one object for each file.")
@click.option("--details", is_flag=True, help="Also by label, by length, exact match, crossing and more.")
@click.option("--errors", is_flag=True, help="Also the types of error, and precision and recall by label.")
@options.groups
@click.option("--binomial", is_flag=True, help="Add Henderson and Brill's test of precision and recall.")
@click.option("--resamples", default=RESAMPLES, type=click.IntRange(1), show_default=True)
@options.jobs
@reading_options
@treebank_options
@click.argument("files", nargs=-1, required=True)
def score(
    gold: str,
    partial_gold: bool,
    evalb: str | None,
    as_json: bool,
    details: bool,
    errors: bool,
    groups: str | None,
    binomial: bool,
    resamples: int,
    jobs: int | None,
    files: tuple[str, ...],
    reading: Reading,
    treebank: Treebank,
) -> None:
    """Score trees against gold trees, and test each later file against the first.

    Of an n-best list, the first tree is scored.
    """
    if evalb and (binomial or errors or treebank.preset or treebank.changes):
        raise click.UsageError(
            "--evalb takes its settings from PRM alone; leave out --binomial, --errors and label options."
        )
    match = reading.with_gold(reading.gold(gold), name_paths(files, number_repeats=True), partial_gold)
    conventions = treebank.over()
    if treebank.changes.get("keep_function_tags"):
        conventions = comparing_tags(conventions)
    rules = Parameters.read(evalb) if evalb else conventions
    documents = read_groups(groups)
    wanted = Wanted(range(len(match.names) * errors), bool(groups))
    counted = dict(zip(match.names, count_files(match.sources, rules, reading.incidents, wanted, jobs)))
    results = []
    if isinstance(rules, Parameters):
        signature = {"signature": f"rankcombo:{__version__}|evalb:{os.path.basename(str(evalb))}"}
        entries = [
            {"name": name} | evalb_entry(name, totals, rules) | signature for name, totals in counted.items()
        ]
    else:
        results = [result_of(totals, rules) for totals in counted.values()]
        if not results[0].score.sentences:
            raise no_tree(gold)
        entries = [{"name": name} | entry_of(result.score) for name, result in zip(counted, results)]
    for entry, result in zip(entries, results if errors else ()):
        entry["errors"] = result.error_types()
    if len(entries) > 1 or groups:
        pairs = [counts_under(totals, "pair") for totals in counted.values()]
        add_significance(
            entries, pairs, resamples, results if binomial else (), documents(match, pairs[0].total())
        )
    if as_json:
        click.echo(json.dumps(entries, indent=2))
    else:
        tables = tables_of(entries, details, resamples) + (error_tables(entries) if errors else [])
        click.echo("\n\n".join([*(table.text() for table in tables if table.rows), entries[0]["signature"]]))
