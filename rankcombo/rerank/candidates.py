"""The distinct trees that a reranker chooses among, and what the parsers and their vote say of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch, offsets_of
from rankcombo.chart.expected import approximate_f1
from rankcombo.chart.sentence import Chart

_FLOOR = -40.0  # nats below a list's best
_NO_SCORE = -1e5  # nats: a tree further down than this is one whose score was not a number
_F1_SCALE = 10  # brings differences in expected F1 to the size of the other features


def evidence_names(parsers: Sequence[str], scores_only: bool = False) -> list[str]:
    if scores_only:
        return [f"Score {parser}" for parser in parsers]
    by_parser = [f"{what} {parser}" for parser in parsers for what in ("Score", "Listed", "First", "Vote")]
    return [*by_parser, "Expected F1", "Brackets"]


class Candidates:
    """``trees`` holds the batch's index of each candidate; ``of_tree`` maps back, with -1 for the rest."""

    def __init__(
        self, batch: Batch, n_best: int | None, scores_only: bool = False, most: int | None = None
    ) -> None:
        self.batch, self.n_best, self.scores_only = batch, n_best, scores_only
        allowed = np.flatnonzero(batch.within(n_best))
        identity = batch.tree_sentence[allowed] << 32 | batch.tree_root[allowed]
        if most and np.diff(batch.tree_offsets).max(initial=0) > most:
            kept = np.isin(identity, self._likeliest(allowed, identity, most))
            allowed, identity = allowed[kept], identity[kept]
        _, firsts, inverse = np.unique(identity, return_index=True, return_inverse=True)
        self.trees = allowed[firsts]
        self.of_tree = np.full(len(batch.tree_root), -1)
        self.of_tree[allowed] = inverse
        self.sentence = batch.tree_sentence[self.trees]
        self.offsets = offsets_of(np.bincount(self.sentence, minlength=len(batch)))

    @cached_property
    def probabilities(self) -> NDArray:
        return self.batch.probabilities(NEUTRAL_ALPHA, self.n_best)

    @cached_property
    def expected_f1(self) -> NDArray:
        return approximate_f1(self.batch, self.batch.tree_weights(1.0, self.probabilities))

    def _likeliest(self, trees: NDArray, identity: NDArray, most: int) -> NDArray:
        """The identities of every 1-best, and of each sentence's ``most`` distinct trees by expected F1."""
        distinct, firsts = np.unique(identity, return_index=True)
        sentence = self.batch.tree_sentence[trees[firsts]]
        order = np.lexsort((-self.expected_f1[trees[firsts]].round(9), sentence))
        place = np.arange(len(order)) - np.searchsorted(sentence, sentence)
        return np.concatenate([distinct[order[place < most]], identity[self.batch.tree_rank[trees] == 0]])

    def by_chart(self) -> Iterator[tuple[Chart, list[int]]]:
        """Each chart, with its candidates' root nodes."""
        roots = self.batch.tree_root[self.trees].tolist()
        for chart, start, end in zip(self.batch.charts, self.offsets, self.offsets[1:]):
            if chart is not None:
                yield chart, roots[start:end]

    def spread(self, values: NDArray) -> NDArray:
        """A value for each of the batch's trees from one for each candidate."""
        return np.append(values, -np.inf)[self.of_tree]

    def evidence(self) -> NDArray:
        """Candidates by ``evidence_names``. A tree that a list lacks gets that list's worst score."""
        batch, allowed = self.batch, self.of_tree >= 0
        top = batch.over_lists(np.maximum, np.where(allowed, batch.tree_score, -np.inf))
        gaps = np.where(allowed, batch.tree_score - top, 0)
        scores = np.where(gaps < (_NO_SCORE if self.scores_only else _FLOOR), _FLOOR, gaps)
        worst = np.zeros(batch.answered.shape)
        worst[batch.tree_sentence, batch.tree_parser] = batch.over_lists(np.minimum, scores)
        by_parser = np.zeros((len(self.trees), len(batch.parsers), 4))
        by_parser[:, :, 0] = worst[self.sentence]
        place = self.of_tree[allowed], batch.tree_parser[allowed]
        np.maximum.at(by_parser[:, :, 0], place, scores[allowed])
        if self.scores_only:
            return by_parser[:, :, 0].copy()
        by_parser[*place, 1] = 1
        first = allowed & (batch.tree_rank == 0)
        by_parser[self.of_tree[first], batch.tree_parser[first], 2] = 1
        margins = batch.marginals(self.probabilities) - 0.5 * batch.answered[batch.bracket_sentence]
        by_parser[:, :, 3] = (batch.holds @ margins)[self.trees]
        expected = _F1_SCALE * self.expected_f1
        flat = by_parser.reshape(len(self.trees), 4 * len(batch.parsers))
        return np.column_stack([flat, expected[self.trees], batch.tree_size[self.trees]])
