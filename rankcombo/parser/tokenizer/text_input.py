"""A parser's input: a sentence a line, with or without IDs; JSON Lines; or CoNLL-U."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from rankcombo.io.extract import conllu, json_
from rankcombo.io.extract.common import MOST_COMMENTS, Layout, Malformed, Numbered, ignore
from rankcombo.io.lines import Lines
from rankcombo.io.record import Identity, id_name
from rankcombo.trees.convert import as_word
from rankcombo.utils.errors import error_at

GLANCE = 100  # lines, which show the form
_ID_COLUMN = re.compile(rb"([^\s]++)\t")
_COMMENT = re.compile(rb"#\s*+[\w.-]++(?: id)?\s*+=|# new(?:doc|par)\s*+$|#\s*+(?i:\w*id):")
_HEADING = re.compile(rb"(?i)\w*id\t(?:tokens|words|text|sentence)\s*")
_WORD_ROW = re.compile(r"(?m)^\d+\t([^\t\n]*)")
_TEXT_KEYS = ("tokens", "words", "text", "sentence")


class Text(NamedTuple):
    line: int
    words: list[str]
    identity: Identity | None = None
    typed: str | None = None  # the words as one string, unless the input lists them


def _typed(number: int, text: str, identity: Identity | None = None) -> Text:
    return Text(number, [word.decode() for word in text.encode(errors="replace").split()], identity, text)


def texts_of_parts(typed: str, sentences: Sequence[Sequence[str]]) -> list[str]:
    """Cut a line where its tokens were cut into sentences. Respelling changes no letter or digit."""
    letters = [i for i, character in enumerate(typed) if character.isalnum()]
    cuts, count = [0], 0
    for sentence in sentences[:-1]:
        count += sum(map(str.isalnum, "".join(sentence)))
        end = letters[count - 1] + 1 if count else 0
        start = letters[count] if count < len(letters) else len(typed)
        cuts.append(max(typed.rfind(" ", end, start), 0) or start)
    return [typed[start:end].strip() for start, end in zip(cuts, [*cuts[1:], len(typed)])]


def part_of(identity: Identity, number: int, text: str) -> Identity:
    """Make the identity of one sentence of a line that has several."""
    fields, id = identity.fields, None if identity.id is None else f"{identity.id}-{number}"
    own = {id_name(tuple(fields)): id, "text": text, "sentence": text}
    return Identity(id, {name: own.get(name, value) for name, value in fields.items()})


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
        rows = b"".join(record.identity.rows).decode() if record.identity else ""
        yield Text(record.line, list(map(as_word, _WORD_ROW.findall(rows))), record.identity)


def _from_jsonl(lines: Numbered) -> Iterator[Text]:
    for number, fields in json_.values_in(json_.ids_as_text(lines), False, ignore):
        keys = [key for key in _TEXT_KEYS if isinstance(fields, dict) and fields.get(key) is not None]
        given, identity = fields[keys[0]] if keys else None, Identity(None, fields)
        if isinstance(given, str):
            yield _typed(number, given, identity)
        elif isinstance(given, list) and all(isinstance(word, str) for word in given):
            yield Text(number, [as_word(word.encode(errors="replace").decode()) for word in given], identity)
        else:
            remedy = f"Give a string or a list under one of {', '.join(_TEXT_KEYS)}."
            raise Malformed(number, f"the line has no sentence. {remedy}")


def _has_ids(head: Sequence[bytes]) -> bool:
    """Tabs may also stand between all the tokens, or between a token and its tag."""
    found = [(id[1], line[id.end() :]) for line in head if (id := _ID_COLUMN.match(line))]
    in_columns = sum(b"\t" not in text and (b" " in text or not id.isalpha()) for id, text in found)
    comments = sum(map(bool, map(_COMMENT.match, head)))
    is_announced = bool(_COMMENT.match(head[0]) or _HEADING.fullmatch(head[0]))
    return is_announced or 2 * in_columns > len(head) or 4 * comments >= len(head)


def read_texts(source: Lines, ids: bool | None) -> Iterator[Text]:
    """With ``ids=None``, the first lines show whether there is more than words."""
    lines: Numbered = enumerate(chain.from_iterable(source), 1)
    head = list(islice(lines, GLANCE))
    filled, lines = [line for _, line in head if line.strip()], chain(head, lines)
    try:
        if ids is not False and any(map(conllu.is_row, filled)):
            yield from _from_conllu(lines)
        elif ids is not False and filled and re.match(rb'\s*+\{\s*+"[^"]*+"\s*+:', filled[0]):
            yield from _from_jsonl(lines)
        elif filled and (_has_ids(filled) if ids is None else ids):
            yield from _with_ids(islice(lines, bool(_HEADING.fullmatch(head[0][1])), None))
        else:
            yield from (_typed(number, line.decode()) for number, line in lines)
    except Malformed as error:
        raise error_at(source.name, *error.args) from None
