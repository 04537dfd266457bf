from __future__ import annotations

import json
from pathlib import PurePath

import click

from rankcombo.cli import options
from rankcombo.utils.errors import blaming


@click.command()
@click.option(
    "--json", "as_json", is_flag=True, help="Print what the model was fitted on, and how well it did."
)
@click.option("--card", is_flag=True, help="Print the same as a Markdown card.")
@options.trusted
@click.argument("model")
def inspect(model: str, as_json: bool, card: bool, trusted: bool) -> None:
    """Show what a model is, its settings and its learned weights."""
    from rankcombo.persistence.encoding import steps_of
    from rankcombo.persistence.pretrained import load_by_path_or_name
    from rankcombo.report.card import as_card
    from rankcombo.report.facts import as_text, describe
    from rankcombo.report.inspection import model_tables

    if as_json and card:
        raise click.UsageError("give either --json or --card.")
    loaded = load_by_path_or_name(model, trusted)
    with blaming(model):
        facts = describe(loaded)
        if as_json:
            click.echo(json.dumps(facts, indent=2))
        elif card:
            click.echo(as_card(facts, PurePath(model).stem), nl=False)
        else:
            tables = (table.text() for step in steps_of(loaded) for table in model_tables(step))
            click.echo("\n\n".join([as_text(facts), *tables]))
