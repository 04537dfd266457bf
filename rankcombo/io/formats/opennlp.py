"""OpenNLP's ``-k``: a rank from 0, a natural-log score and a tree on each line."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rankcombo.io.formats.common import NUMBER, Layout, Malformed, Numbered, Pending, Record, excerpt, score
from rankcombo.io.formats.locate import unglued

ENTRY = re.compile(rb"(\d+) +(%s) +(?=\()" % NUMBER)


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    pending = Pending()
    for number, line in unglued(lines):
        if not line.strip():
            yield from pending.take()
            yield number, None, None
            continue
        entry = ENTRY.match(line)
        if not entry:
            raise Malformed(number, f"expected a rank, a score and a tree, not {excerpt(line)}. Remove it.")
        if entry[1] == b"0":
            yield from pending.take()
        pending.add(number, line[entry.end() :], score(entry[2], number))
    yield from pending.take()
