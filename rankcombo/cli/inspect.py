from __future__ import annotations

import click

from rankcombo.cli import options


@click.command()
@options.trusted
@click.argument("model")
def inspect(model: str, trusted: bool) -> None:
    """Show a model's settings and learned weights."""
    from rankcombo.inspection import describe
    from rankcombo.pretrained import load_by_path_or_name

    click.echo("\n\n".join(table.text() for table in describe(load_by_path_or_name(model, trusted))))
