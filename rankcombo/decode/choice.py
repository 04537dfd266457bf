"""What a decoder returns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.chart.sentence import Chart
from rankcombo.decode._build import arrange, brackets_of, build
from rankcombo.trees import Forest


def tree_of(chart: Chart, chosen: NDArray) -> Forest:
    """The tree of the chart's chosen brackets, which must not cross."""
    return build(chart, arrange(chart, chosen.view(np.uint8)), False)


@dataclass
class Choice:
    """One tree for each sentence of a batch, built only when asked for."""

    batch: Batch
    chosen: NDArray  # by bracket
    derivations: Sequence[list[int] | None] | None = None  # by sentence: chart nodes, parents first
    probability: NDArray | None = None  # by bracket
    confidence: NDArray | None = None  # by sentence
    tree_scores: NDArray | None = None
    gains: NDArray | None = None  # by bracket, if the heaviest were chosen
    threshold: NDArray | None = None  # by bracket: the probability that it needed
    # Brackets by the method's parameters, scaled so that the parameters' covariance is the identity: a row's outer
    # product is the information that checking that bracket would give.
    leverage: Callable[[], NDArray] | None = None
    # From a reader's answers:
    known: NDArray | None = None  # by bracket: 1 if right, 0 if ruled out, NaN if open
    asked: NDArray | None = None  # by bracket
    amendments: dict[int, Callable[[Forest], Forest]] = field(default_factory=dict)  # by sentence

    @classmethod
    def of_derivations(cls, batch: Batch, derivations: list[list[int]]) -> Choice:
        chosen = np.zeros(len(batch.bracket_sentence), dtype=bool)
        chosen[
            [
                offset + bracket
                for chart, nodes, offset in zip(batch.charts, derivations, batch.bracket_offsets.tolist())
                if chart is not None
                for bracket in brackets_of(chart, nodes)
                if bracket >= 0
            ]
        ] = True
        return cls(batch, chosen, derivations)

    def trees(self) -> Iterator[Forest | None]:
        return map(self.tree, range(len(self.batch)))

    def tree(self, sentence: int) -> Forest | None:
        tree, amend = self._built(sentence), self.amendments.get(sentence)
        return amend(tree) if tree and amend else tree

    def _built(self, sentence: int) -> Forest | None:
        nodes, chart = self.derivations[sentence] if self.derivations else None, self.batch.charts[sentence]
        if chart is None:
            return None
        if nodes is not None:
            return build(chart, nodes, True)
        return tree_of(chart, self.chosen[self.batch.brackets_in(sentence)])

    def ranked_lists(self, n_best: int | None = None) -> Iterator[tuple[Forest, ...]]:
        """Each sentence's distinct trees by ``tree_scores``, best first, with their log probabilities."""
        assert self.tree_scores is not None
        for i, chart in enumerate(self.batch.charts):
            if chart is None:
                yield ()
                continue
            trees = self.batch.trees_in(i)
            scores = self.tree_scores[trees]
            order = np.lexsort((self.batch.tree_rank[trees], -scores.round(9)))[: np.isfinite(scores).sum()]
            order = order[np.sort(np.unique(self.batch.tree_root[trees][order], return_index=True)[1])]
            logs = scores[order] - np.logaddexp.reduce(scores[order])
            yield (chart.forest.select(order[:n_best].tolist(), logs.tolist()),)
