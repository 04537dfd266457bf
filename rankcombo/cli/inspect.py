from __future__ import annotations

import click

from rankcombo.cli import options
from rankcombo.utils.errors import blaming


@click.command()
@options.trusted
@click.argument("model")
def inspect(model: str, trusted: bool) -> None:
    """Show a model's settings and learned weights."""
    from rankcombo.persistence.encoding import steps_of
    from rankcombo.persistence.pretrained import load_by_path_or_name
    from rankcombo.report.inspection import describe

    steps = steps_of(load_by_path_or_name(model, trusted))
    with blaming(model):
        click.echo("\n\n".join(table.text() for step in steps for table in describe(step)))
