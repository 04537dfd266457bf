"""What the framers share."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from rankcombo.io.record import Record, Trouble
from rankcombo.utils import limits

NUMBER = rb"[-+]?(?:(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?|(?i:inf(?:inity)?|nan))"
DEPENDENCY = rb"[^\s()]++\(\S+-[\d.]++'*+, \S+-[\d.]++'*+\)\s*$"
FIELDS = rb"(?:\w++(?: ?=|(?<=[iI][dD]):) ?[^\s()]++\s*+)++$"  # such as ID=7 score=-1.5
# Lines that are no sentence: comments, Markdown fences, numbering, SGML, treebank headers, a table's heading,
# Stanford's dependencies, and the statistics of BLLIP's -M and of disco-dop.
NOISE = re.compile(
    rb"\s*+(?:#(?![^\s(]++\t\()|;|//|%%%%|(?:```|~~~)[^(]*+$|\(\d++\)\s*$|\*x\*|<[^()]*>\s*$"
    rb"|Constituency parse:\s*$|%s|%s|%s\t%s\t%s\s*$|(?:\w++[\t,])++(?i:tree|parse)(?:[\t,]\w++)*+$)"
    % (DEPENDENCY, FIELDS, NUMBER, NUMBER, NUMBER)
)
MOST_COMMENTS = 1000  # lines, that are kept with the sentence after them
SET_ASIDE = Trouble("a line holds no sentence", "it was set aside")
NO_PARSE = Trouble("a refusal or a fallback tree stands in place of a parse", "it counts as failed")


@dataclass(frozen=True)
class Layout:
    """How a file is to be read."""

    format: str
    column: int | None = None  # of the score, or of a table's trees, from 1; 0 for none; None for the default
    multiline: bool = False
    flush: bool = False  # the lines of a multiline tree are not indented
    balanced: bool = False  # its first trees' brackets all balance, so that a line may start anywhere
    prompt: bool = False  # a pipe waits for its answer, so the next line may never come
    fragments: bool | None = None  # whether rootless trees side by side are one sentence; None to judge each
    worded: bool = False  # labels look like words, so a bracket that opens on a word is no remark
    exact: bool = False  # every bracket that has a line to itself is a sentence
    path: tuple[str, ...] = ()  # the keys or tags that lead to the trees, in JSON or XML
    details: Any = None  # what else a container's framer needs
    fenced: bool = False  # a Markdown fence lies round the container


class Malformed(Exception):
    """A line number, and what is wrong there. The caller knows the file's name."""


Numbered = Iterator[tuple[int, bytes]]
Report = Callable[[int, Trouble], None]  # takes the number of a line that is not read as it stands
Framer = Callable[[Numbered, Layout, Report], Iterator[Record]]
Fields = dict[str, list[Layout]]  # the ways to read each field of trees in a container, the likeliest first


def ignore(line: int, trouble: Trouble) -> None:
    """The ``Report`` for lines that are counted at another reading."""


def choose(columns: list[bytes], column: int, line: int) -> float:
    """The score in a column counted from 1, or in the last if ``column`` is 0."""
    try:
        return float(columns[column - 1].replace(b",", b"."))
    except IndexError:
        trouble = f"there is no score in column {column or 1}"
    except ValueError:
        trouble = f"{excerpt(columns[column - 1])} is not a score"
    raise Malformed(line, f"{trouble}. Correct the line, or set --format.")


def check_list(trees: int, size: int, line: int) -> None:
    if trees > limits.LIST_LENGTH or size > limits.LIST_BYTES:
        limit = f"{limits.LIST_LENGTH:,} trees or {limits.LIST_BYTES >> 20} MB"
        raise Malformed(line, f"the list is past the limit of {limit}. Ask the parser for a shorter one.")


def excerpt(text: bytes) -> str:
    shown = text.strip()[:200].decode(errors="ignore")
    return repr(shown[:40] + "..." if len(shown) > 40 else shown)
