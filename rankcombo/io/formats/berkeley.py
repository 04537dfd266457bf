"""Berkeley's ``-kbest``: up to three natural-log scores before each tree, and a blank line after each list."""

from __future__ import annotations

from collections.abc import Iterator
from math import nan

from rankcombo.io._text import scored_lines
from rankcombo.io.formats.common import Layout, Numbered, Pending, Record, choose
from rankcombo.io.formats.locate import unglued

_RUN_BYTES = 1 << 20  # taken between checks of a list's size


def _odd_lines(lines: Numbered, layout: Layout, pending: Pending) -> Numbered:
    """The usual lines go straight into ``pending``, and only the rest are handed on."""
    while True:
        first, texts, scores, odd = scored_lines(lines, layout.column or 0, _RUN_BYTES)
        if texts:
            pending.extend(first, texts, scores)
        if odd:
            yield odd
        elif not texts:
            return


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    pending = Pending()
    for number, line in unglued(lines if layout.column == 0 else _odd_lines(lines, layout, pending)):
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
