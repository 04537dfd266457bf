"""Lists whose lines start with their sentence's id, such as RNNG's samples: ``0 ||| -3.2 ||| TREE``."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import inf, isnan, nan

from rankcombo.io.formats.common import (
    NOISE,
    NUMBER,
    Layout,
    Malformed,
    Numbered,
    Pending,
    Record,
    choose,
    excerpt,
)
from rankcombo.io.formats.locate import find_trees, unglued

KEY = re.compile(rb"\s*+([^\s|(]++) *+(\|\|\||\t)")
_NUMBER = re.compile(NUMBER)


def _ranked(pending: Pending) -> Iterator[Record]:
    """Samples come in any order, and repeat. A repeat would count its probability twice."""
    for number, texts, scores in pending.take():
        best: dict[bytes, float] = {}
        for text, score in sorted(
            zip(texts or (), scores or ()), key=lambda x: inf if isnan(x[1]) else -x[1]
        ):
            best.setdefault(text, score)
        yield number, list(best), list(best.values())


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    pending, current = Pending(), b""
    for number, line in unglued(lines):
        key = KEY.match(line)
        if not line.strip() or (not key and NOISE.match(line)) or line.startswith(b"#"):
            continue
        if not key:
            raise Malformed(number, f"expected an id, a score and a tree, not {excerpt(line)}. Remove it.")
        if key[1] != current:
            yield from _ranked(pending)
            current = key[1]
        start, end = next(iter(find_trees(line, True)), (len(line), len(line)))
        beside = (line[key.end() : start] + key[2] + line[end:]).split(key[2])
        columns = [column for column in map(bytes.strip, beside) if _NUMBER.fullmatch(column)]
        score = choose(columns, layout.column or 0, number) if columns and layout.column != 0 else nan
        pending.add(number, line[start:end] or b"()", score)
    yield from _ranked(pending)
