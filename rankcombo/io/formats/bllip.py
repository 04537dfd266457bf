"""Lists under a ``count id`` header: BLLIP's parser and reranker, and Berkeley's ``-ec_format``."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import log

from rankcombo import limits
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

HEADER = re.compile(rb"(\d{1,9})[ \t]+[^\s(][^\t(]*$")
EC_WORD = re.compile(rb"sentenceLikelihood|confidence|maxRuleScore")
_LN2 = log(2)


def _score(line: bytes, number: int, layout: Layout) -> float:
    """A score line that is more than one plain number."""
    if layout.format == "berkeley-ec":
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


def _is_fallback(text: bytes, log2_score: float) -> bool:
    """BLLIP's flat tree for a sentence that it could not parse has a score fixed by its length."""
    return abs(log2_score + 661.06 + 9.229 * (text.count(b"(") - 2)) < 0.1


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    unit = _LN2 if layout.format == "bllip" else 1.0
    for first, line in lines:
        if not line.strip() or NOISE.match(line):
            continue
        header = HEADER.match(line.strip())
        if not header:
            raise Malformed(
                first,
                f"expected a list's header (a count and an id) but found {excerpt(line)}. "
                "Check the count in the header before it.",
            )
        count, size = int(header[1]), 0
        check_list(count, 0, first)
        texts, scores = [], []
        for _, (number, line), (_, text) in zip(range(count), lines, lines):
            if text[:1] != b"(" and not text.lstrip().startswith(b"("):
                break
            try:
                scores.append(float(line) * unit)
            except ValueError:
                if not line.strip():
                    break
                scores.append(_score(line, number, layout))
            texts.append(text)
            size += len(text)
            if size > limits.LIST_BYTES:
                check_list(count, size, first)
        if len(texts) < count:
            raise Malformed(
                first,
                f"the header promises {count} trees, but {len(texts)} follow. "
                "Correct the count, or run the parser again if the file was cut short.",
            )
        if count == 1 and layout.format == "bllip" and _is_fallback(texts[0], scores[0] / unit):
            texts = []
        yield first, texts, scores
