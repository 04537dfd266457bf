"""A batch as it would be without some parsers, made with no new charts."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch, read_only


class Absence(Batch):
    """The parsers' trees and brackets keep their numbers, but have no weight and cannot be picked.

    With ``unless_alone``, they stay on a sentence that no other parser answered.
    """

    def __init__(self, whole: Batch, absent: Collection[str], unless_alone: bool = False) -> None:
        vars(self).update(vars(whole))
        vars(self).pop("votes", None)
        answered = whole.answered & [name not in absent for name in whole.parsers]
        if unless_alone:
            answered = np.where(answered.any(axis=1, keepdims=True), answered, whole.answered)
        self.sentences = [
            sentence.select(name for name, has in zip(whole.parsers, row) if has)
            for sentence, row in zip(whole.sentences, answered.tolist())
        ]
        self.whole, self.is_present = whole, answered[whole.tree_sentence, whole.tree_parser]
        self.answered = read_only(answered)

    def within(self, n_best: int | None) -> NDArray:
        return self.whole.within(n_best) & self.is_present

    def probabilities(self, alpha: float | NDArray = 1.0, n_best: int | None = None) -> NDArray:
        return self.whole.probabilities(alpha, n_best) * self.is_present
