"""Berkeley's ``-kbest``: up to three natural-log scores before each tree, and a blank line after each list."""

from __future__ import annotations

from collections.abc import Iterator
from math import nan

from rankcombo.io.formats.common import Layout, Numbered, Pending, Record, choose
from rankcombo.io.formats.locate import unglued


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    pending = Pending()
    for number, line in unglued(lines):
        start = line.find(b"(")
        if start > 0 and layout.column != 0 and (columns := line[:start].split()):
            pending.add(number, line[start:], choose(columns, layout.column or 0, number))
        elif line.strip():
            pending.add(number, line[max(start, 0) :], nan)
        elif pending.texts:
            yield from pending.take()
        else:  # with -tree_likelihood, a failed sentence leaves only its blank line
            yield number, None, None
    yield from pending.take()
