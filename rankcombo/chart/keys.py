"""From brackets over a sentence's tokens, as users see them, to the chart's, which set punctuation aside."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.trees import SYMBOLS, Forest
from rankcombo.trees.convert import Bracket

Key = tuple[
    str, int, int
]  # a label as it is compared, and a span of words; an empty one for punctuation alone


class Keys:
    """Of one sentence that has a chart. ``rows`` lists the batch's brackets under each key, innermost copy first."""

    def __init__(self, batch: Batch, sentence: int) -> None:
        chart, part = batch.charts[sentence], batch.brackets_in(sentence)
        assert chart is not None
        self.conventions = batch.conventions
        self.before = np.searchsorted(chart.word_positions, np.arange(chart.forest.length + 1)).tolist()
        self.rows: dict[Key, list[int]] = {}
        fields = (batch.brackets[name][part].tolist() for name in ("label", "start", "end"))
        for row, (label, start, end) in enumerate(zip(*fields), part.start):
            self.rows.setdefault((SYMBOLS[label], start, end), []).append(row)

    def __call__(self, bracket: Bracket) -> Key:
        label, start, end = bracket
        return self.conventions.key_of(label), self.before[start], self.before[end]

    def placed(self, tree: Forest, chosen: NDArray) -> dict[int, Bracket]:
        """The brackets of a tree that was built from the ``chosen`` rows, parents first, each under its row.

        One that the chart lacks has a negative number. A phrase of punctuation alone is left out.
        """
        found: dict[int, Bracket] = {}
        for i, bracket in enumerate(tree.brackets()):
            _, start, end = key = self(bracket)
            if start < end:
                rows = [row for row in self.rows.get(key, ()) if chosen[row] and row not in found]
                found[rows[-1] if rows else -1 - i] = bracket
        return found
