from __future__ import annotations

import click

from rankcombo.cli import options
from rankcombo.cli.combining import Combining, combining
from rankcombo.cli.reading import Reading, reading_options
from rankcombo.cli.text import TextInput, text_input
from rankcombo.cli.treebank import Treebank, treebank_options
from rankcombo.utils.output import text_output


@click.command()
@click.option("--sentence", required=True, metavar="N|ID", help="Its number, counted from 1; or else its ID.")
@combining
@text_input
@reading_options
@treebank_options
@options.parses
def explain(
    sentence: str,
    combining: Combining,
    text: TextInput,
    parses: tuple[str, ...],
    reading: Reading,
    treebank: Treebank,
) -> None:
    """Show who proposed each bracket of one sentence, and why it is in or out."""
    from rankcombo.predict.rendering import as_bytes
    from rankcombo.review.explanation import explanation, find_sentence

    found = find_sentence(combining.choices(parses, reading, treebank, text)[1], sentence)
    with text_output(None) as stream:
        stream.write(as_bytes([explanation(*found)]))
