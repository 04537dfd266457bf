"""What a decoder returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.decode._build import arrange, brackets_of, build
from rankcombo.trees import Forest


@dataclass
class Choice:
    """One tree for each sentence of a batch, built only when asked for."""

    batch: Batch
    chosen: NDArray  # by bracket
    derivations: list[list[int]] | None = None  # by sentence: chart nodes, parents first
    probability: NDArray | None = None  # by bracket
    confidence: NDArray | None = None  # by sentence
    tree_scores: NDArray | None = None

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
        marks = self.chosen.view(np.uint8)
        for i, chart in enumerate(self.batch.charts):
            if chart is None:
                yield None
            elif self.derivations is None:
                yield build(chart, arrange(chart, marks[self.batch.brackets_in(i)]), False)
            else:
                yield build(chart, self.derivations[i], True)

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
