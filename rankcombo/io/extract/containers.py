"""Tell whether a file is JSON, XML or a table, and where in it the trees are."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from rankcombo.io.extract import CONTAINERS, chat, conllu, json_, table, xml_
from rankcombo.io.extract.common import NOISE, Fields, Layout, Malformed, ignore
from rankcombo.io.extract.detect import first_records, has_keys
from rankcombo.io.shapes import are_one_sentence

_BARE_FIRST = re.compile(rb"""^["']\(|\)[\t,;|][("]""")  # in a table whose first cell is a tree
_NAMED = 8  # fields, in a message


def choose_field(found: Fields, asked: str | None) -> list[Layout]:
    """Fields have dotted names, and any ending of one will do."""
    fitting = [name for name in found if asked is None or f".{name}".endswith(f".{asked.lstrip('@')}")]
    if asked in found or len(fitting) == 1:
        return found[asked if asked is not None and asked in found else fitting[0]]
    if not found:
        raise Malformed(1, "no tree was found in any field. Give a parser's output or a treebank.")
    names = ", ".join(map(repr, list(fitting or found)[:_NAMED]))
    trouble = f"several fields hold trees: {names}" if fitting else f"trees are in {names}, not in {asked!r}"
    raise Malformed(1, f"{trouble}. Choose one with --field [NAME=]FIELD, or gold=FIELD (field= in Python).")


def _may_be_table(sample: Sequence[bytes]) -> bool:
    """Nearly every file of trees is ruled out here, at a glance."""
    filled = [line for line in sample[:400] if line.strip()]
    if filled and filled[0].lstrip().startswith(b"("):
        return any(map(_BARE_FIRST.search, filled))
    is_headed = bool(filled) and b"\t" in filled[0] and b"(" not in filled[0]
    sentences = [line for line in filled if not NOISE.match(line)]
    return is_headed or not (sentences and has_keys(sentences))


def _fields(path: str, lines: Sequence[bytes], whole: bool, asked: str | None, field: str | None) -> Any:
    """``Fields``; or None, if the lines are no container."""
    is_chat = any(map(chat.FENCE.match, lines))
    if format := asked if asked in ("json", "jsonl") else not (asked or is_chat) and json_.format_of(lines):
        return json_.fields_in(format, lines, field)
    if asked in (None, "xml") and (found := xml_.fields_in(lines, whole, bool(asked))) is not None:
        return found
    if asked in (None, "conllu") and (found := conllu.fields_in(lines, bool(asked), field)) is not None:
        return found
    if asked:
        return table.fields_in(lines, True, "\t" if asked == "tsv" else "\t,;|", field)
    sure = bool(field or ".csv" in map(str.lower, PurePath(path).suffixes))
    return (_may_be_table(lines) and table.fields_in(lines, sure, "\t,;|", field)) or None


def detect_container(
    path: str, head: list[bytes], whole: bool, asked: str | None, field: str | None
) -> Fields:
    """Empty if the file is no container. ``whole`` says that ``head`` is all of it."""
    fences = [number for number, line in enumerate(head) if chat.FENCE.match(line)]
    fenced = len(fences) == 1 + whole and not re.search(rb'[("]', b"".join(head[: fences[0]]))
    lines = [line for _, line in chat.inside_fence(enumerate(head), ignore)] if fenced else head
    if asked not in (None, *CONTAINERS) or (found := _fields(path, lines, whole, asked, field)) is None:
        return {}
    found = {name: [replace(one, fenced=fenced) for one in layouts] for name, layouts in found.items()}
    if len(found) > 1 and not field:  # each is a parser, if they hold the same sentences
        rows = zip(*(first_records(head, layouts[0], 5) for layouts in found.values()))
        alike = [are_one_sentence([record.texts[0] for record in row if record.texts]) for row in rows]
        if 2 * sum(alike) >= len(alike) or next(iter(found.values()))[0].format == "csv":
            return found
    return {"": choose_field(found, field)}
