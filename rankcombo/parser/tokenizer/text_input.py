"""A parser's input: a sentence a line, with or without IDs; a table; JSON; or CoNLL-U."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, starmap
from typing import Any, NamedTuple

from rankcombo.io.extract import conllu, json_, table
from rankcombo.io.extract.common import MOST_COMMENTS, Layout, Malformed, Numbered, ignore
from rankcombo.io.lines import Lines
from rankcombo.io.record import Identity, id_name
from rankcombo.trees.convert import as_word
from rankcombo.utils.errors import error_at

GLANCE = 100  # lines, which show the form
_ID_COLUMN = re.compile(rb"([^\s]++)\t")
_LIKE_AN_ID = re.compile(rb"[\w.:#/-]*\w")
_COMMENT = re.compile(
    rb"# [\w.-]++(?: id)? ?=|# new(?:doc|par)\s*+$|(?i:#\s*+(?:(?:sent_?)?id\s*+[=:]|text=))"
)
_JSON = re.compile(rb'\s*+(?:\[\s*+)?(?:\{\s*+(?:"[^"]*+"\s*+:|$)|(?<=\[)(?:\[?"[^"]*+"\s*+[,\]]|$))')
_WORD_ROW = re.compile(r"(?m)^\d+\t([^\t\n]*)")
_TEXT_KEYS = ("tokens", "words", "text", "sentence")


class Text(NamedTuple):
    line: int
    words: list[str]
    identity: Identity | None = None
    typed: str | None = None  # the words as one string, unless the input lists them


def from_string(number: int, text: str, identity: Identity | None = None) -> Text:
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
            text = line[id.end() if id else 0 :].decode()
            *middle, text = text.split("\t") if " " in text.rpartition("\t")[2] else [text]
            fields = {str(column): cell for column, cell in enumerate(middle, 2)}
            yield from_string(
                number, text, Identity(id and id[1].decode(), fields, comments) if id or comments else None
            )
            comments = []
    if comments:
        raise Malformed(number, "no sentence follows this comment. Add one, or remove the comment.")


def _from_conllu(lines: Numbered) -> Iterator[Text]:
    for record in conllu.frame(lines, Layout("conllu"), ignore):
        rows = b"".join(record.identity.rows).decode() if record.identity else ""
        yield Text(record.line, list(map(as_word, _WORD_ROW.findall(rows))), record.identity)


def _from_record(number: int, record: Any) -> Text:
    """Take the sentence from an object of JSON or a table's row. A string or a list of strings is one by itself."""
    fields = record if isinstance(record, dict) else {"text": record}
    identity = Identity(None, record) if fields is record else None
    for given in (value for key in _TEXT_KEYS for name, value in fields.items() if name.lower() == key):
        if isinstance(given, str):
            return from_string(number, given, identity)
        if isinstance(given, list) and all(isinstance(word, str) for word in given):
            return Text(number, [as_word(word.encode(errors="replace").decode()) for word in given], identity)
    raise Malformed(
        number, f"there is no sentence. Give a string or a list under one of {', '.join(_TEXT_KEYS)}."
    )


def _from_json(lines: Numbered, is_whole: bool) -> Iterator[Text]:
    for number, value in json_.values_in(json_.ids_as_text(lines), is_whole, ignore):
        records = enumerate(value, 1) if is_whole and isinstance(value, list) else [(number, value)]
        yield from starmap(_from_record, records)


def _json_format(filled: list[bytes]) -> str | None:
    """Text may start with a bracket or a quote too, so the first line must be JSON or open it."""
    if not (filled and _JSON.match(filled[0])):
        return None
    is_tokens = filled[0].lstrip().startswith(b'["') and b" " not in b"".join(filled[0].split(b'"')[1::2])
    return "jsonl" if is_tokens else json_.format_of(filled)


def _delimiter(heading: bytes) -> str | None:
    """Find that of a table, if this is a heading with a column of text."""
    for mark in "\t,;":
        names = [name.strip('" ').lower() for name in heading.decode().split(mark)]
        if names[1:] and not set(names).isdisjoint(_TEXT_KEYS) and not any(" " in name for name in names):
            return mark
    return None


def _from_table(lines: Numbered, delimiter: str) -> Iterator[Text]:
    """Between tabs a quote is text."""
    rows = table.rows_of(lines, (delimiter, None if delimiter == "\t" else '"', None))
    names = [name.strip() or "index" for name in next(rows)[1]]
    for number, cells in (row for row in rows if row[1]):
        if len(cells) != len(names):
            raise Malformed(number, "the row does not fit the heading. Put its text in double quotes.")
        yield _from_record(number, dict(zip(names, cells)))


def _has_id(line: bytes) -> bool:
    """Tabs may also stand between all the tokens, between a token and its tag, or before a sentence's label."""
    if b"\t" not in line:
        return False
    id, *middle, text = line.split(b"\t")
    is_text = b" " in text.strip() or (not middle and text[:1].isalpha() and not id.isalpha())
    return is_text and bool(_LIKE_AN_ID.fullmatch(id))


def _has_ids(head: Sequence[bytes]) -> bool:
    comments = sum(map(bool, map(_COMMENT.match, head)))
    return (
        bool(_COMMENT.match(head[0])) or 2 * sum(map(_has_id, head)) > len(head) or 4 * comments >= len(head)
    )


def read_texts(source: Lines, ids: bool | None) -> Iterator[Text]:
    """With ``ids=None``, the first lines show whether there is more than words."""
    lines: Numbered = enumerate(chain.from_iterable(source), 1)
    head = list(islice(lines, GLANCE))
    filled, lines = [line for _, line in head if line.strip()], chain(head, lines)
    try:
        if ids is not False and any(map(conllu.is_row, filled)):
            yield from _from_conllu(lines)
        elif ids is not False and (format := _json_format(filled)):
            yield from _from_json(lines, format == "json")
        elif ids is not False and filled and (delimiter := _delimiter(head[0][1])):
            yield from _from_table(lines, delimiter)
        elif filled and (_has_ids(filled) if ids is None else ids):
            yield from _with_ids(lines)
        else:
            yield from (from_string(number, line.decode()) for number, line in lines)
    except Malformed as error:
        raise error_at(source.name, *error.args) from None
