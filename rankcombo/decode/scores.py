"""A score for every tree that a batch's brackets can make, and the best trees by it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.chart.sentence import Chart
from rankcombo.decode._brackets import BracketDecoder
from rankcombo.decode._build import arrange, build
from rankcombo.decode._pooling import rival_support
from rankcombo.decode._spans import SpanChart as SpanChart
from rankcombo.decode.grammar import Grammar
from rankcombo.trees import Forest, symbol

POOLED = 0.25  # the share of its rivals' support that counts for a phrase over their span
_CERTAIN = 1e3  # times the largest gain or price: it outweighs all the others


class TreeBuilder(NamedTuple):
    chart: Chart
    by_nesting: bool = False  # whether unary chains are ordered as a grammar takes them
    new_tags: dict[int, int] | None = None  # by token, in place of the voted one

    def tree(self, chosen: NDArray) -> Forest:
        """Build the tree of the chart's chosen brackets, which must not cross."""
        return build(
            self.chart, arrange(self.chart, chosen.view(np.uint8), self.by_nesting), False, self.new_tags
        )


@dataclass(frozen=True)
class TreeScores:
    """A tree's score is the sum of its brackets' ``gains``, less the ``grammar``'s price for each of its triples.

    A grammar also reads each bracket's ``support``, from 0 to 1: labels that compete for a span pool theirs.
    It also settles a tied vote on a tag.
    Of equally good trees, the one that branches to the left wins, from the root down; or ``rightward``.
    """

    batch: Batch
    gains: NDArray
    grammar: Grammar | None = None
    support: NDArray | None = None
    known: NDArray | None = None  # by bracket: 1 if it must be in the tree, 0 if it must not, NaN if open
    rightward: bool = False

    def under(self, grammar: Grammar | None) -> TreeScores:
        return replace(self, grammar=grammar)

    @cached_property
    def _decoder(self) -> BracketDecoder:
        if self.grammar is None:
            return BracketDecoder(mirrored=self.rightward)
        counts = self.grammar.counts
        return BracketDecoder(counts.prices, self.grammar.weight, *counts.symbol_places())

    @cached_property
    def _weights(self) -> tuple[NDArray, NDArray]:
        """By bracket: what it adds to a tree, and the bonus that its span earns once."""
        gains, bonuses = np.array(self.gains, dtype=float), np.zeros(len(self.gains))
        if grammar := self.grammar:
            support, labels = np.ascontiguousarray(self.support, dtype=float), self.batch.brackets["label"]
            bonuses = POOLED * rival_support(self.batch.charts, support)
            gains += grammar.shift
            for label, boost in grammar.boosts.items():
                gains += boost * support * (labels == symbol(label))
            # A rare label's triples are cheap, which must not be a reason to put it in.
            familiarity = grammar.counts.familiarity[grammar.counts.symbol_places()[0][labels]]
            gains -= grammar.weight * (1 - familiarity) * (gains + bonuses <= 0)
        if self.known is not None:
            largest = max(gains.max(initial=1), grammar.weight if grammar else 0)
            gains[self.known == 1], gains[self.known == 0] = _CERTAIN * largest, -np.inf
        return gains, bonuses

    @cached_property
    def _solution(self) -> tuple[NDArray, list[dict[int, int]]]:
        return self._decoder.best(self.batch.charts, *self._weights)

    def best(self) -> NDArray:
        """Mark the brackets of each sentence's best tree. With no grammar, only a positive gain can be among them."""
        return self._solution[0]

    def builder(self, sentence: int) -> TreeBuilder:
        """Make what builds a sentence's trees as they were scored."""
        chart = self.batch.charts[sentence]
        assert chart is not None
        return TreeBuilder(chart, True, self._solution[1][sentence]) if self.grammar else TreeBuilder(chart)

    def trees(self) -> list[Forest | None]:
        """Build each sentence's best tree."""
        marks, batch = self.best(), self.batch
        return [
            self.builder(i).tree(marks[batch.brackets_in(i)]) if x else None
            for i, x in enumerate(batch.charts)
        ]

    def ranked(self, sentence: int, count: int) -> list[tuple[NDArray, float]]:
        """List one sentence's best sets of brackets under the best tree's tags, each as marks and with its score."""
        chart, part = self.batch.charts[sentence], self.batch.brackets_in(sentence)
        assert chart is not None
        (gains, bonuses), new_tags = self._weights, self._solution[1][sentence]
        found = []
        for brackets, score in self._decoder.ranked(chart, gains[part], bonuses[part], new_tags, count):
            marks = np.zeros(chart.bracket_count, dtype=bool)
            marks[brackets] = True
            if self.known is None or marks[self.known[part] == 1].all():
                found.append((marks, score))
        return found
