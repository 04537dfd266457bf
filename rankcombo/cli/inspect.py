from __future__ import annotations

import click

import rankcombo as rc
from rankcombo.cli import options


@click.command()
@options.trusted
@click.argument("model")
def inspect(model: str, trusted: bool) -> None:
    """Show a model's settings and learned weights."""
    from rankcombo.inspection import describe

    click.echo("\n\n".join(table.text() for table in describe(rc.load(model, trusted=trusted))))
