"""The options that say how to read text, for the commands that can run a parser."""

from __future__ import annotations

from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from rankcombo.cli.options import Handler

if TYPE_CHECKING:
    from rankcombo.parser.parsing import TextSource


@dataclass
class TextInput:
    ids: bool | None  # None leaves it to the text
    tokenize: bool | None
    split_sentences: bool

    def source(self, path: str, encoding: str | None) -> TextSource:
        from rankcombo.io.lines import Lines
        from rankcombo.parser.parsing import TextSource
        from rankcombo.parser.tokenizer.text_input import read_texts

        lines = Lines(path, encoding)
        return TextSource(
            lines.name, "line", read_texts(lines, self.ids), self.tokenize, self.split_sentences
        )


def text_input(command: Handler) -> Handler:
    @click.option(
        "--ids/--no-ids",
        default=None,
        help="Whether the text has IDs: before a tab, in '# sent_id' lines, in JSON Lines or in CoNLL-U. "
        "By default its first lines decide.",
    )
    @click.option(
        "--tokenize/--no-tokenize",
        default=None,
        help="Whether to split it into tokens, as the parser's treebank does. By default, typed text is split.",
    )
    @click.option("--split-sentences", is_flag=True, help="Split each line of text into sentences.")
    @wraps(command)
    def wrapper(ids: bool | None, tokenize: bool | None, split_sentences: bool, **rest: Any) -> None:
        command(text=TextInput(ids, tokenize, split_sentences), **rest)

    return wrapper
