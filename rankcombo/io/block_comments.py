"""Leave out the lines of comments between ``/*`` and ``*/``, or CorpusSearch's ``/~*`` and ``*~/``."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from operator import itemgetter

from rankcombo.io.formats import conll
from rankcombo.io.formats.common import Malformed, Numbered

_OPENS, _CLOSES = re.compile(rb"\s*+/~?\*"), re.compile(rb"\*~?/")
_MARK = re.compile(rb"/~?\*")
_START = itemgetter(slice(1))
_MAY_OPEN = frozenset([b"/", b" ", b"\t"])


def _may_have_comment(chunk: list[bytes]) -> bool:
    return not _MAY_OPEN.isdisjoint(map(_START, chunk)) and bool(_MARK.search(b"".join(chunk)))


def _runs(chunks: Iterable[list[bytes]], number: int, whole: bool) -> Iterator[Iterable[tuple[int, bytes]]]:
    opened, spacing = 0, False  # the line of the open comment; whether only blank lines have followed one
    for chunk in chunks:
        lines: Iterable[tuple[int, bytes]] = enumerate(chunk, number)
        number += len(chunk)
        if not (opened or spacing) and not _may_have_comment(chunk):
            yield lines
            continue
        kept = []
        for at, line in lines:
            if opened or (_OPENS.match(line) and not conll.is_row(line)):
                closes = _CLOSES.search(line, 0 if opened else line.index(b"*") + 1)
                opened, spacing = 0 if closes else opened or at, True
                line = line[closes.end() :].lstrip() if closes else b""
            if line.strip() or not spacing:
                kept.append((at, line))
                spacing = False
        yield kept
    if opened and whole:
        raise Malformed(opened, "this comment is never closed. End it with */.")


def uncommented(chunks: Iterable[list[bytes]], first: int = 1, whole: bool = True) -> Numbered:
    """Number the lines, and drop comments with the blank lines after them. ``whole`` is False for a sample."""
    return chain.from_iterable(_runs(chunks, first, whole))
