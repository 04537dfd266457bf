"""The options that say how to read text, for the commands that can run a parser."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import wraps
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import click

from rankcombo.cli.options import Handler
from rankcombo.utils.errors import Incidents

if TYPE_CHECKING:
    from rankcombo.base.rendering import Output
    from rankcombo.io.sentence import Sentence
    from rankcombo.utils.shards import Done, ShardRunner


@dataclass
class TextInput:
    ids: bool | None  # None leaves it to the text
    tokenize: bool | None
    split_sentences: bool

    def parse(
        self,
        steps: Sequence[Any],
        path: str,
        encoding: str | None,
        form: Output | None,
        runner: ShardRunner,
    ) -> Iterator[Done]:
        """The results are written in this ``form``; with None, they are samples for a combiner."""
        from rankcombo.io.lines import Lines
        from rankcombo.parser.pipeline import Splitting, TextParser, text_shards
        from rankcombo.parser.tokenizer.plausibility import is_typed
        from rankcombo.parser.tokenizer.text_input import GLANCE, read_texts
        from rankcombo.utils.broadcast import Broadcast
        from rankcombo.utils.state import model_file

        lines = Lines(path, encoding)
        texts = read_texts(lines, self.ids)
        head = list(islice(texts, GLANCE))
        tokenize = is_typed([text.typed or "" for text in head]) if self.tokenize is None else self.tokenize
        shards = text_shards(lines, chain(head, texts), steps[0])
        job = Broadcast((steps, form, Splitting(tokenize, self.split_sentences)), TextParser)
        return runner.run(job, shards, model_file(steps[0]))


def samples_in(results: Iterator[Done], incidents: Incidents) -> Iterator[Sentence]:
    for done in results:
        incidents.update(done.incidents)
        yield from done.results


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
