"""A batch as it would be without one parser, made with no new charts."""

from __future__ import annotations

from numpy.typing import NDArray

from rankcombo.chart.batch import Batch, read_only


class Absence(Batch):
    """The parser's trees and brackets keep their numbers, but have no weight and cannot be picked."""

    def __init__(self, whole: Batch, parser: int) -> None:
        vars(self).update(vars(whole))
        vars(self).pop("votes", None)
        others = [name for name in whole.parsers if name != whole.parsers[parser]]
        self.sentences = [
            sentence.select(x for x in sentence.answers if x in others) for sentence in whole.sentences
        ]
        self.whole, self.is_present = whole, whole.tree_parser != parser
        self.answered = read_only(whole.answered & [name in others for name in whole.parsers])

    def within(self, n_best: int | None) -> NDArray:
        return self.whole.within(n_best) & self.is_present

    def probabilities(self, alpha: float | NDArray = 1.0, n_best: int | None = None) -> NDArray:
        return self.whole.probabilities(alpha, n_best) * self.is_present
