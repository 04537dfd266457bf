"""One tree a sentence; and Bikel's k-best, which is one bracketed list of trees a line."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rankcombo.io.formats.common import NOISE, NUMBER, Layout, Numbered, Record, check_list

# Before a tree: Berkeley's or BLLIP's scores, BLLIP's <name>, or CoreNLP's caption.
PREFIX = re.compile(rb"\s*(?:(?:%s[ \t]+){1,3}|<[^<>()]*>\s*|Constituency parse:\s*)(?=\()" % NUMBER)
_OPEN = ord("(")


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    for number, line in lines:
        if line and line[0] == _OPEN:
            yield number, [line], None
        elif not line.strip():
            yield number, None, None
        elif prefix := PREFIX.match(line):
            yield number, [line[prefix.end() :]], None
        elif not NOISE.match(line):
            yield number, [line], None


def frame_spaced(lines: Numbered, layout: Layout) -> Iterator[Record]:
    """Blank lines only separate trees, as in BLLIP's 1-best output."""
    return (record for record in frame(lines, layout) if record[1] is not None)


def members(line: bytes) -> list[bytes]:
    """The children of a line's outer bracket."""
    found, depth, start = [], 0, 0
    for bracket in re.finditer(rb"[()]", line):
        depth += 1 if bracket[0] == b"(" else -1
        if depth == 2 and bracket[0] == b"(":
            start = bracket.start()
        elif depth == 1 and bracket[0] == b")":
            found.append(line[start : bracket.end()])
    return found


def frame_bikel(lines: Numbered, layout: Layout) -> Iterator[Record]:
    for number, texts, _ in frame(lines, layout):
        if texts and re.match(rb"\s*\(\s*\(", texts[0]):
            texts = members(texts[0]) or texts
            check_list(len(texts), 0, number)
        yield number, texts, None
