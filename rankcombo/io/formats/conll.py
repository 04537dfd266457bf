"""CoNLL-2005 and CoNLL-2012 columns: a token a line, with ``*`` for its place in the tree."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, pairwise

from rankcombo.io.formats.common import Layout, Malformed, Numbered, Record
from rankcombo.utils import limits

PIECE = re.compile(rb"(?:\([^\s()*]*)*\*\)*$")
_NOT_A_TAG = re.compile(rb"[BI]-.*|O$|.*\*")


def is_comment(line: bytes) -> bool:
    return line.startswith(b"#") and not any(map(PIECE.match, line.split()))


def is_row(line: bytes) -> bool:
    fields = line.split(None, 40)
    return (len(fields[0]) == 1 or not fields[0].startswith(b"(")) and any(
        PIECE.match(field) and not before.startswith(b"(-NONE-") for before, field in pairwise(fields)
    )


def _escape(text: bytes) -> bytes:
    return text.replace(b"(", b"-LRB-").replace(b")", b"-RRB-")


def _tree(rows: list[list[bytes]], first: int, layout: Layout) -> bytes:
    columns = list(zip(*rows))
    trees = [i for i in range(1, len(columns)) if all(map(PIECE.match, columns[i]))]
    if layout.column:
        trees = [i for i in trees if i == layout.column - 1]
    if not trees or len(set(map(len, rows))) > 1:
        raise Malformed(first, "the rows of this sentence do not share a column of parse bits. Correct them.")
    if 5 in trees and all(number.isdigit() for number in columns[1] + columns[2]):
        words, tags, pieces = columns[3:6]
    else:  # entities, clauses and arguments look alike, but the full parse has the most brackets
        at = max(trees, key=lambda i: (b"(" in columns[i][0], b"".join(columns[i]).count(b"(")))
        numbered = at > 2 and all(map(bytes.isdigit, columns[0]))
        words, pieces = columns[numbered], columns[at]
        between = columns[numbered + 1 : at]
        tags = next((c for c in between if not all(map(_NOT_A_TAG.match, c))), (b"_",) * len(rows))
    if pieces[0].startswith((b"(NOPARSE", b"(TOP(NOPARSE")):
        return b"()"
    return b"".join(
        piece.replace(b"*", b"(%s %s)" % (_escape(tag), _escape(word)))
        for word, tag, piece in zip(words, tags, pieces)
    )


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    rows: list[list[bytes]] = []
    first = size = 0
    for number, line in chain(lines, [(0, b"")]):
        if line.strip() and not is_comment(line):
            first, size = (first, size + len(line)) if rows else (number, len(line))
            if len(rows) >= limits.TOKENS or size > limits.LINE_BYTES:
                raise Malformed(first, "the sentence is past the size limit. Put a blank line after each.")
            rows.append(line.split())
        elif rows:
            yield first, [_tree(rows, first, layout)], None
            rows = []
