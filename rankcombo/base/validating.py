"""Combiners that cross-validate as they fit."""

from __future__ import annotations

from typing import Any, Self

from rankcombo.base.combiner import Combiner
from rankcombo.base.folds import Folds, make_folds
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth


class ValidatingCombiner(Combiner):
    cv: Any
    tuned_parameters = None

    def fit_folds(self, truth: Truth, folds: Folds) -> object:
        raise NotImplementedError

    def learn(self, batch: Batch, truth: Truth | None, groups: Any = None) -> None:
        assert truth is not None
        self.fit_folds(truth, make_folds(len(batch), self.cv, groups))
        self.parsers_ = batch.parsers

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """``groups`` names each sentence's document, so that no document is on both sides of a fold."""
        self.learn(*self.training_data(X, y), groups)
        return self
