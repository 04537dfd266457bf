"""A parser's input: a sentence a line; or, where identity is wanted, with IDs, in JSON Lines or in CoNLL-U."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from rankcombo.io.extract import conllu, json_
from rankcombo.io.extract.common import MOST_COMMENTS, SET_ASIDE, Layout, Malformed, Numbered, ignore
from rankcombo.io.lines import Lines
from rankcombo.io.record import Identity, id_name
from rankcombo.trees.convert import as_word
from rankcombo.utils.errors import Incidents, error_at

_ID_COLUMN = re.compile(rb"([^\s]++)\t")
_COMMENT = re.compile(rb"#\s*+[\w.-]++(?: id)?\s*+=|# new(?:doc|par)\s*+$|#\s*+(?i:\w*id):")
_HEADING = re.compile(rb"(?i)\w*id\t(?:tokens|words|text|sentence)\s*")
_WORD_ROW = re.compile(r"\d+\t([^\t]*)")
_TEXT_KEYS = ("tokens", "words", "text", "sentence")
_GLANCE = 100  # lines, which show the form


class Text(NamedTuple):
    line: int
    words: list[str]
    identity: Identity | None = None
    typed: str | None = None  # the words as one string, unless the input lists them


def _typed(number: int, text: str, identity: Identity | None = None) -> Text:
    return Text(number, [word.decode() for word in text.encode(errors="replace").split()], identity, text)


def part_of(identity: Identity | None, number: int) -> Identity | None:
    """Of one sentence of a line that has several."""
    if identity is None or identity.id is None:
        return identity
    name = id_name(tuple(identity.fields))
    id = f"{identity.id}-{number}"
    return Identity(id, {**identity.fields, **({name: id} if name else {})})


def _with_ids(lines: Numbered) -> Iterator[Text]:
    comments: list[str] = []
    for number, line in lines:
        if _COMMENT.match(line):
            comments = [*comments[-MOST_COMMENTS:], line.decode()]
        elif line.strip() or comments:  # a blank line only separates
            id = _ID_COLUMN.match(line)
            identity = Identity(id and id[1].decode(), None, comments) if id or comments else None
            yield _typed(number, line[id.end() if id else 0 :].decode(), identity)
            comments = []
    if comments:
        raise Malformed(number, "no sentence follows this comment. Add one, or remove the comment.")


def _from_conllu(lines: Numbered) -> Iterator[Text]:
    for record in conllu.frame(lines, Layout("conllu"), ignore):
        rows = map(_WORD_ROW.match, record.identity.lines if record.identity else ())
        yield Text(record.line, [as_word(row[1]) for row in rows if row], record.identity)


def _from_jsonl(lines: Numbered) -> Iterator[Text]:
    for number, fields in json_.values_in(lines, False, ignore):
        given = (
            next((fields[key] for key in _TEXT_KEYS if key in fields), None)
            if isinstance(fields, dict)
            else None
        )
        if isinstance(given, str):
            yield _typed(number, given, Identity(None, fields))
        elif isinstance(given, list) and all(isinstance(word, str) for word in given):
            yield Text(
                number,
                [as_word(word.encode(errors="replace").decode()) for word in given],
                Identity(None, fields),
            )
        else:
            raise Malformed(
                number,
                f"the line has no sentence. Give a string or a list under one of {', '.join(_TEXT_KEYS)}.",
            )


def _has_ids(head: Sequence[bytes]) -> bool:
    """Tabs may also stand between all the tokens."""
    in_columns = sum(
        line.count(b"\t") == 1
        and bool(_ID_COLUMN.match(line))
        and (b" " in line or not line.split()[0].isalpha())
        for line in head
    )
    return any(map(_COMMENT.match, head)) or 2 * in_columns > len(head)


def read_texts(source: Lines, ids: bool, keeps_identity: bool, incidents: Incidents) -> Iterator[Text]:
    """``ids`` reads IDs in lines of text. It, or an output that ``keeps_identity``, reads JSON Lines and CoNLL-U."""
    lines: Numbered = enumerate(chain.from_iterable(source), 1)
    head = list(islice(lines, _GLANCE))
    filled, lines = [line for _, line in head if line.strip()], chain(head, lines)
    is_conllu = any(conllu.ROW.match(line) and line.count(b"\t") == 9 for line in filled)
    is_jsonl = bool(filled) and filled[0].lstrip().startswith(b'{"')
    try:
        if (ids or keeps_identity) and (is_conllu or is_jsonl):
            yield from _from_conllu(lines) if is_conllu else _from_jsonl(lines)
        elif ids:
            if head and _HEADING.fullmatch(head[0][1]):
                incidents.note(source.name, f"line {next(lines)[0]}", *SET_ASIDE[:2])
            yield from _with_ids(lines)
        else:
            if is_jsonl or _has_ids(filled):
                incidents.doubt(
                    f"{source.name} seems to have IDs or fields, which are parsed as words. Add --ids."
                )
            yield from (_typed(number, line.decode()) for number, line in lines)
    except Malformed as error:
        raise error_at(source.name, *error.args) from None
