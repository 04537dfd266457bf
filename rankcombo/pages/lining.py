"""The words of several readings in columns, so that only their brackets tell them apart."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from rankcombo.trees.convert import Bracket

_KEPT = 2  # words at each end of a folded stretch


class Column(NamedTuple):
    """A word. Each list has an entry for each reading."""

    word: str
    opening: list[list[str]]  # the labels of the phrases that start here, outermost first
    closing: list[list[str]]  # and of those that end here, innermost first
    depths: list[int]  # how many phrases hold it


def columns(words: Sequence[str], options: Sequence[Sequence[Bracket]]) -> list[Column]:
    """Line up the words that the options' brackets cover, and fold each long stretch in which none starts or ends."""
    edges = sorted({edge for option in options for _, start, end in option for edge in (start, end)})
    shown: list[tuple[int, str]] = []
    for start, end in pairwise(edges):
        stretch = [(at, words[at]) for at in range(start, end)]
        if len(stretch) > 2 * _KEPT + 1:
            stretch[_KEPT:-_KEPT] = [(start + _KEPT, "…")]
        shown += stretch
    return [
        Column(
            word,
            [[label for label, start, _ in option if start == at] for option in options],
            [[label for label, _, end in reversed(option) if end == at + 1] for option in options],
            [sum(start <= at < end for _, start, end in option) for option in options],
        )
        for at, word in shown
    ]
