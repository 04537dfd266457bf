"""What the framers share."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from rankcombo.utils import limits

NUMBER = rb"[-+]?(?:(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?|(?i:inf(?:inity)?|nan))"

FLAT_FALLBACK = b"(X "  # how CoreNLP starts the tree of a sentence that it could not parse
DEPENDENCY = rb"[^\s()]++\(\S+-[\d.]++'*+, \S+-[\d.]++'*+\)\s*$"

# Lines that are no sentence: comments, Markdown fences, numbering, SGML, treebank headers, a table's heading,
# Stanford's dependencies, and the statistics of BLLIP's -M and of disco-dop.
NOISE = re.compile(
    rb"\s*+(?:#|;|//|%%%%|(?:```|~~~)[^(]*+$|\(\d++\)\s*$|\*x\*|<[^()]*>\s*$|Constituency parse:\s*$|%s"
    rb"|prob=\S+$|%s\t%s\t%s\s*$|(?:\w++[\t,])++(?i:tree|parse)(?:[\t,]\w++)*+$)"
    % (DEPENDENCY, NUMBER, NUMBER, NUMBER)
)


@dataclass(frozen=True)
class Dialect:
    """Of a table."""

    delimiter: str
    quote: str
    escape: str | None
    columns: tuple[int, ...] = ()  # those that hold trees, from 0
    width: int = 1
    skip: int = 0  # lines of titles and headings


@dataclass(frozen=True)
class Layout:
    """How a file is to be read."""

    format: str
    column: int | None = None  # of the score, or of a table's trees, from 1; 0 for none; None for the default
    multiline: bool = False
    flush: bool = False  # the lines of a multiline tree are not indented
    bare: bool = False  # no tags: every bracket is a phrase
    fragments: bool | None = None  # whether rootless trees side by side are one sentence; None to judge each
    failures: tuple[bytes, ...] = ()  # beginnings that mark a parser's fallback tree
    worded: bool = False  # labels look like words, so a bracket that opens on a word is no remark
    path: tuple[str, ...] = ()  # the keys or tags that lead to the trees, in JSON or XML
    dialect: Dialect | None = None
    spacing: bool = True  # whether a table's empty rows mean nothing

    @property
    def can_restart(self) -> bool:
        """Whether reading can begin at any sentence's line."""
        return self.format not in ("json", "xml", "answers")


class Malformed(Exception):
    """A line number, and what is wrong there. The caller knows the file's name."""


class NoTrees(Malformed):
    """The file is something other than trees."""


class Midline(int):
    """The line number of a tree that follows another on its line, so that reading cannot start there."""


# A sentence's first line number, the texts of its trees, and their natural-log scores. Texts of None stand
# for a blank line, which is a failed sentence unless the file ends with it.
Record = tuple[int, list[bytes] | None, list[float] | None]
Numbered = Iterator[tuple[int, bytes]]
Framer = Callable[[Numbered, Layout], Iterator[Record]]


def score(text: bytes, line: int) -> float:
    try:
        return float(text.replace(b",", b"."))
    except ValueError:
        raise Malformed(line, f"{excerpt(text)} is not a score. Correct it, or set --format.") from None


def choose(columns: list[bytes], column: int, line: int) -> float:
    """The score in a column counted from 1, or in the last if ``column`` is 0."""
    if not columns or column > len(columns):
        raise Malformed(line, f"there is no score in column {column or 1}. Correct the line, or --format.")
    return score(columns[column - 1], line)


def check_list(trees: int, size: int, line: int) -> None:
    if trees > limits.LIST_LENGTH or size > limits.LIST_BYTES:
        raise Malformed(
            line,
            f"the list is past the limit of {limits.LIST_LENGTH:,} trees or {limits.LIST_BYTES >> 20} MB. "
            "Ask the parser for a shorter one.",
        )


class Pending:
    """The list that a framer is in the middle of."""

    def __init__(self) -> None:
        self.line = self.size = 0
        self.texts: list[bytes] = []
        self.scores: list[float] = []

    def add(self, line: int, text: bytes, score: float) -> None:
        self.line = self.line or line
        self.size += len(text)
        self.texts.append(text)
        self.scores.append(score)
        if self.size > limits.LIST_BYTES or len(self.texts) > limits.LIST_LENGTH:
            check_list(len(self.texts), self.size, self.line)

    def extend(self, line: int, texts: list[bytes], scores: list[float]) -> None:
        self.line = self.line or line
        self.size += sum(map(len, texts))
        self.texts += texts
        self.scores += scores
        check_list(len(self.texts), self.size, self.line)

    def take(self) -> Iterator[Record]:
        if self.texts:
            yield self.line, self.texts, self.scores
            self.line, self.size, self.texts, self.scores = 0, 0, [], []


def excerpt(text: bytes) -> str:
    shown = text.strip()[:200].decode(errors="ignore")
    return repr(shown[:40] + "..." if len(shown) > 40 else shown)
