"""Lists under a ``count id`` header: BLLIP's parser and reranker, and Berkeley's ``-ec_format``."""

import re
from collections.abc import Iterator
from itertools import islice, takewhile
from math import log, nan
from operator import itemgetter

from rankcombo.io._text import scored_pairs, size_of
from rankcombo.io.extract import common
from rankcombo.io.extract.common import Layout, Malformed, Numbered, Report, check_list, choose
from rankcombo.io.record import Identity, Record

HEADER = re.compile(rb"\s*+(\d{1,9})(?:[ \t]+([^\s(][^\t(]*?))?\s*$")
TOO_LONG = b"(())"  # Berkeley writes this in place of a whole list
EC_WORD = re.compile(rb"sentenceLikelihood|confidence|maxRuleScore")
_LINE = itemgetter(1)
_AT_ONCE = 50  # trees taken between checks of a list's size


def _score(line: bytes, number: int, layout: Layout) -> float:
    """A score line, in a list where some are more than one plain number."""
    if layout.format == "bllip":  # the reranker's own score comes first, and is already on the natural scale
        columns, column = line.split(), layout.column or 1
        return choose(columns, column, number) * (log(2) if column == len(columns) else 1)
    parts = [part for part in line.strip().split(b",\t") if layout.column or b"sentenceLike" not in part]
    columns = [value for part in parts for value in re.findall(common.NUMBER + rb"(?![a-zA-Z])", part)[-1:]]
    return choose(columns, layout.column or 0, number) if any(parts) else nan


def _unusual_list(block: list[tuple[int, bytes]], layout: Layout) -> tuple[list[bytes], list[float]]:
    texts = list(takewhile(lambda text: text.lstrip().startswith(b"("), map(_LINE, block[1::2])))
    return texts, [_score(line, number, layout) for number, line in block[: 2 * len(texts) : 2]]


def _is_fallback(text: bytes, scores: bytes, number: int) -> bool:
    """BLLIP's flat tree for a sentence that it could not parse has a first-stage score fixed by its length."""
    return abs(choose(scores.split(), 0, number) + 661.06 + 9.229 * (text.count(b"(") - 2)) < 0.1


def frame(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    unit = log(2) if layout.format == "bllip" else 1.0
    for first, line in lines:
        if not (header := HEADER.match(line)):
            if line.strip() == TOO_LONG:
                yield Record(first, [])
            elif common.NOISE.match(line):
                report(first, common.SET_ASIDE)
            elif line.strip():
                found = f"expected a list's header (a count and an id) but found {common.excerpt(line)}"
                raise Malformed(first, f"{found}. Check the count in the header before it.")
            continue
        count, block, size = int(header[1]), list[tuple[int, bytes]](), 0
        while more := list(islice(lines, min(2 * count - len(block), 2 * _AT_ONCE))):
            block += more
            check_list(count, size := size + size_of(more), first)
        texts, scores = scored_pairs(block, unit) or _unusual_list(block, layout)
        if len(texts) < count:
            remedy = "Correct the count, or run the parser again if the file was cut short."
            raise Malformed(first, f"the header promises {count} trees, but {len(texts)} follow. {remedy}")
        if count == 1 and layout.format == "bllip" and _is_fallback(texts[0], block[0][1], first):
            report(first, common.NO_PARSE)
            texts = []
        yield Record(first, texts, scores, Identity(header[2].decode()) if header[2] else None)
