"""Combiners that cross-validate as they fit."""

from __future__ import annotations

from typing import Any, Self

from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.combiners.confidence import ConfidentCombiner
from rankcombo.combiners.folds import Folds, make_folds


class FoldedCombiner(ConfidentCombiner):
    cv: int
    _tuned = None

    def _fit_folds(self, truth: Truth, folds: Folds) -> object:
        raise NotImplementedError

    def _fit(self, batch: Batch, truth: Truth | None, groups: Any = None) -> None:
        assert truth is not None
        self._fit_folds(truth, make_folds(len(batch), self.cv, groups))
        self.parsers_ = batch.parsers

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """``groups`` names each sentence's document, so that no document is on both sides of a fold."""
        self._fit(*self._training_data(X, y), groups)
        return self
