"""From a span model's predictions of one sentence to its n best trees, and the marginals of their brackets.

A tree is a set of candidate chains that do not cross, with at most one for a span. Its weight is the sum of their log
odds against no phrase, plus a bonus for each bracket, and its probability is in proportion to the exponential of that.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from rankcombo.base.confidence import Rated
from rankcombo.neural.vocabulary import Chain
from rankcombo.parser.neural._spans import SpanChart
from rankcombo.trees import Forest

if TYPE_CHECKING:
    from rankcombo.neural.predictions import Prediction

CANDIDATES = 20  # for each token, at most; it bounds the chart when a network is unsure of everything


class SpanTrees:
    """``pieces`` are the predictions of consecutive runs of the words; nearly always there is one."""

    def __init__(
        self, words: Sequence[str], pieces: Sequence[Prediction], chains: Sequence[Chain], bonus: float
    ) -> None:
        self.words = words
        self.tags: list[str] = []
        self.starts: list[int] = []
        self.ends: list[int] = []
        self.chains: list[Chain] = []
        odds = []
        for piece in pieces:
            rows = np.argsort(-piece.probability, kind="stable")[: CANDIDATES * len(piece.tags)]
            self.starts += (piece.start[rows] + len(self.tags)).tolist()
            self.ends += (piece.end[rows] + len(self.tags)).tolist()
            self.chains += [chains[chain] for chain in piece.chain[rows].tolist()]
            odds += piece.log_odds[rows].tolist()
            self.tags += piece.tags
        weights = [log_odds + bonus * len(chain) for log_odds, chain in zip(odds, self.chains)]
        self.chart = SpanChart(len(words), self.starts, self.ends, weights)

    def _brackets(self, rows: list[int]) -> list[tuple[str, int, int]]:
        rows = sorted(rows, key=lambda row: (self.starts[row], -self.ends[row]))
        return [(label, self.starts[row], self.ends[row]) for row in rows for label in self.chains[row]]

    def best(self, n_best: int) -> Forest:
        found = self.chart.best(n_best)
        return Forest.build(self.words, [(self.tags, self._brackets(rows), score) for rows, score in found])

    def rate(self, tree: Forest, key_of: Callable[[str], str]) -> tuple[float, list[Rated]]:
        """The F1 of the tree's expected counts, and each bracket's marginal. Labels with one key count as one."""
        marginal: defaultdict[tuple[str, int, int, int], float] = defaultdict(float)
        for start, end, chain, chance in zip(self.starts, self.ends, self.chains, self.chart.marginals()):
            keys = list(map(key_of, chain))
            for depth, key in enumerate(keys):
                marginal[key, start, end, keys[:depth].count(key)] += chance
        # Of a repeated bracket, the inner copy needs only one to be right, and the next needs two.
        below = Counter((key_of(label), start, end) for label, start, end in tree.brackets())
        rated = []
        for label, start, end in tree.brackets():
            bracket = key_of(label), start, end
            below[bracket] -= 1
            rated.append((label, start, end, min(marginal[*bracket, below[bracket]], 1.0)))
        total = len(rated) + sum(marginal.values())
        return (min(2 * sum(bracket[-1] for bracket in rated) / total, 1.0) if total else 1.0), rated
