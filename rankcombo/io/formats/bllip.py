"""Lists under a ``count id`` header: BLLIP's parser and reranker, and Berkeley's ``-ec_format``."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice, repeat, takewhile
from math import log
from operator import itemgetter

from rankcombo.io.formats.common import (
    NOISE,
    NUMBER,
    Layout,
    Malformed,
    Numbered,
    Record,
    check_list,
    choose,
    excerpt,
)

HEADER = re.compile(rb"(\d{1,9})(?:[ \t]+[^\s(][^\t(]*)?$")
TOO_LONG = b"(())"  # Berkeley writes this in place of a whole list
EC_WORD = re.compile(rb"sentenceLikelihood|confidence|maxRuleScore")
_LN2 = log(2)
_AT_ONCE = 50  # trees taken between checks of a list's size
_TEXT = itemgetter(1)


def _score(line: bytes, number: int, layout: Layout) -> float:
    """A score line, in a list where some are more than one plain number."""
    if layout.format == "berkeley-ec":
        if not line.strip():
            return float("nan")
        columns = [
            value
            for part in line.split(b",\t")
            if layout.column or b"sentenceLikelihood" not in part
            for value in re.findall(NUMBER + rb"(?![a-zA-Z])", part)[-1:]
        ]
        if not columns and b"sentenceLikelihood" in line:
            return float("nan")
        return choose(columns, layout.column or 0, number)
    columns = line.split()
    column = layout.column or 1
    # The reranker's own score comes first, and is already on the natural scale.
    return choose(columns, column, number) * (_LN2 if column == len(columns) else 1)


def _is_fallback(text: bytes, scores: bytes, number: int) -> bool:
    """BLLIP's flat tree for a sentence that it could not parse has a first-stage score fixed by its length."""
    return abs(choose(scores.split(), 0, number) + 661.06 + 9.229 * (text.count(b"(") - 2)) < 0.1


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    unit = _LN2 if layout.format == "bllip" else 1.0
    for first, line in lines:
        if not line.strip() or NOISE.match(line):
            continue
        header = HEADER.match(line.strip())
        if not header:
            if line.strip() == TOO_LONG:
                yield first, [], None
                continue
            raise Malformed(
                first,
                f"expected a list's header (a count and an id) but found {excerpt(line)}. "
                "Check the count in the header before it.",
            )
        count = int(header[1])
        check_list(count, 0, first)
        block: list[tuple[int, bytes]] = []
        texts: list[bytes] = []
        while len(texts) < count and (more := list(islice(lines, 2 * min(count - len(texts), _AT_ONCE)))):
            block += more
            texts = list(map(_TEXT, block[1::2]))
            check_list(count, sum(map(len, texts)), first)
        if not all(map(bytes.startswith, texts, repeat(b"("))):
            texts = list(takewhile(lambda text: text.lstrip().startswith(b"("), texts))
        block = block[: 2 * len(texts) : 2]
        try:
            scores = [float(line) * unit for _, line in block]
        except ValueError:
            scores = [_score(line, number, layout) for number, line in block]
        if len(texts) < count:
            raise Malformed(
                first,
                f"the header promises {count} trees, but {len(texts)} follow. "
                "Correct the count, or run the parser again if the file was cut short.",
            )
        if count == 1 and layout.format == "bllip" and _is_fallback(texts[0], block[0][1], first):
            texts = []
        yield first, texts, scores
