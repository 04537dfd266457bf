"""The options that say how to read text, for the commands that can run a parser."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import wraps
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
    ids: bool
    tokenize: bool
    split_sentences: bool

    def parse(
        self,
        steps: Sequence[Any],
        path: str,
        encoding: str | None,
        form: Output | None,
        runner: ShardRunner,
        incidents: Incidents,
        keeps_identity: bool = False,
    ) -> Iterator[Done]:
        """The results are written in this ``form``; with None, they are samples for a combiner."""
        from rankcombo.io.lines import Lines
        from rankcombo.parser.pipeline import Splitting, TextParser, text_shards
        from rankcombo.parser.tokenizer.text_input import read_texts
        from rankcombo.utils.parallel import Parcel
        from rankcombo.utils.state import model_file

        lines = Lines(path, encoding)
        shards = text_shards(lines, read_texts(lines, self.ids, keeps_identity, incidents), steps[0])
        job = Parcel((steps, form, Splitting(self.tokenize, self.split_sentences)), TextParser)
        return runner.run(job, shards, model_file(steps[0]))


def samples_in(results: Iterator[Done], incidents: Incidents) -> Iterator[Sentence]:
    for done in results:
        incidents.update(done.incidents)
        yield from done.results


def text_input(command: Handler) -> Handler:
    @click.option(
        "--ids", is_flag=True, help="Read '# sent_id = ID' lines, or an ID and a tab before the text."
    )
    @click.option(
        "--tokenize", is_flag=True, help="Split typed text into tokens, as the parser's treebank does."
    )
    @click.option("--split-sentences", is_flag=True, help="Split each line of text into sentences.")
    @wraps(command)
    def wrapper(ids: bool, tokenize: bool, split_sentences: bool, **rest: Any) -> None:
        command(text=TextInput(ids, tokenize, split_sentences), **rest)

    return wrapper
