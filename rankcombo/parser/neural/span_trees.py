"""From a span model's predictions of one sentence to its n best trees, and the marginals of their brackets.

A tree is a set of candidate chains that do not cross, with at most one for a span. Its weight is the sum of their log
odds against no phrase, plus a bonus for each bracket, less the grammar's prices. Its probability is in proportion to
the exponential of that.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rankcombo.decode.grammar import EDGE, Grammar
from rankcombo.decode.scores import POOLED, SpanChart
from rankcombo.neural.vocabulary import Chain
from rankcombo.predict.ratings import Rated
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions

if TYPE_CHECKING:
    from rankcombo.neural.predictions import Prediction

CANDIDATES = 20  # for each token, at most; it bounds the chart when a network is unsure of everything
_SET_ASIDE = -1


class ChainScores:
    """What a network's chains and tags are worth under a grammar, or under none. The arrays are by chain."""

    def __init__(
        self, chains: Sequence[Chain], bonus: float, grammar: Grammar | None, conventions: Conventions
    ) -> None:
        self.chains, self.grammar, self.is_punctuation = chains, grammar, cache(conventions.is_punctuation)
        self.extra = bonus * np.array(list(map(len, chains)))
        self.top, self.bottom = np.zeros((2, len(chains)), dtype=int)
        self.prices = None
        if grammar:
            self.prices = prices = grammar.counts.prices * np.float32(grammar.weight)
            for i, chain in enumerate(chains):
                if places := grammar.counts.label_places(map(conventions.key_of, chain)).tolist():
                    self.top[i], self.bottom[i] = places[0], places[-1]
                    self.extra[i] += grammar.shift * len(chain)
                    self.extra[i] -= sum(prices[a, EDGE, b] + prices[a, b, EDGE] for a, b in pairwise(places))

    def words(self, tags: Sequence[str]) -> list[int]:
        if self.grammar is None:
            return [EDGE] * len(tags)
        places = self.grammar.counts.tag_places(tags).tolist()
        return [_SET_ASIDE if self.is_punctuation(tag) else place for tag, place in zip(tags, places)]

    def weights(self, span: NDArray, chain: NDArray, log_odds: NDArray) -> NDArray:
        """Weigh candidates. Under a grammar, the chains over one ``span`` pool their odds of there being a phrase."""
        weights = log_odds + self.extra[chain]
        if self.grammar and len(span):
            spans, which = np.unique(span, return_inverse=True)
            best = np.full(len(spans), -np.inf)
            np.maximum.at(best, which, log_odds)
            weights += POOLED * np.log(np.bincount(which, np.exp(log_odds - best[which])))[which]
        return weights


class SpanTrees:
    """``pieces`` are the predictions of consecutive runs of the words; nearly always there is one."""

    def __init__(self, words: Sequence[str], pieces: Sequence[Prediction], scores: ChainScores) -> None:
        self.words = words
        self.tags: list[str] = []
        parts = []
        for piece in pieces:
            rows = np.argsort(-piece.probability, kind="stable")[: CANDIDATES * len(piece.tags)]
            spans = piece.start[rows] + len(self.tags), piece.end[rows] + len(self.tags)
            parts.append((*spans, piece.chain[rows], piece.log_odds[rows]))
            self.tags += piece.tags
        start, end, chain, log_odds = map(np.concatenate, zip(*parts))
        self.starts, self.ends = start.tolist(), end.tolist()
        self.chains = [scores.chains[i] for i in chain.tolist()]
        weights = scores.weights(start * (len(words) + 1) + end, chain, log_odds)
        phrases = zip(
            self.starts,
            self.ends,
            scores.top[chain].tolist(),
            scores.bottom[chain].tolist(),
            weights.tolist(),
        )
        self.chart = SpanChart.of(scores.words(self.tags), phrases, scores.prices)

    def _brackets(self, rows: list[int]) -> list[tuple[str, int, int]]:
        rows = sorted(rows, key=lambda row: (self.starts[row], -self.ends[row]))
        return [(label, self.starts[row], self.ends[row]) for row in rows for label in self.chains[row]]

    def best(self, n_best: int) -> Forest:
        total = self.chart.log_total()
        trees = [
            (self.tags, self._brackets(rows), min(x - total, 0.0)) for rows, x in self.chart.best(n_best)
        ]
        return Forest.build(self.words, trees)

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
