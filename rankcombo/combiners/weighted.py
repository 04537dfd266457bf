"""Fossum and Knight's distribution over parses: a prior for each parser, and a softmax over its list."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.combiners.base import Combiner
from rankcombo.combiners.parameters import ALPHAS, NEUTRAL_ALPHA, as_vector, is_auto, maximise, maximise_each

Alpha = float | str | Mapping[str, float]
Weights = str | Mapping[str, float]


def fit_priors(setting: Weights, batch: Batch, truth: Truth | None) -> dict[str, float]:
    if isinstance(setting, Mapping):
        priors = as_vector(setting, batch.parsers, "the dict of weights")
    else:
        priors = truth.parser_priors() if truth and is_auto(setting) else np.ones(len(batch.parsers))
    return dict(zip(batch.parsers, (priors / (priors.sum() or 1)).tolist()))


class ListWeigher(Combiner):
    """A combiner with the parameters ``alpha`` and ``n_best``."""

    alpha: Alpha
    n_best: int | None

    def _fit_alpha(self, batch: Batch, objective: Callable[[NDArray], float] | None) -> None:
        """``objective`` scores one alpha for each parser; it is None without gold trees."""
        if not isinstance(self.alpha, str):
            self.alpha_ = self.alpha if isinstance(self.alpha, Mapping) else float(self.alpha)
            if isinstance(self.alpha_, Mapping):
                self.alpha_ = dict(zip(batch.parsers, self._alphas(batch).tolist()))
            return
        with_lists = np.unique(batch.list_parser[batch.list_size > 1]).tolist() if self.n_best != 1 else []
        alphas = np.full(len(batch.parsers), NEUTRAL_ALPHA)
        if objective and with_lists:
            alphas[:] = maximise(lambda alpha: objective(np.full_like(alphas, alpha)), ALPHAS, NEUTRAL_ALPHA)
            if self.alpha == "per_parser" and len(with_lists) > 1:
                alphas = maximise_each(objective, ALPHAS, alphas, with_lists)
        self.alpha_ = (
            dict(zip(batch.parsers, alphas.tolist())) if self.alpha == "per_parser" else float(alphas[0])
        )

    def _alphas(self, batch: Batch) -> NDArray:
        return as_vector(self.alpha_, batch.parsers, "alpha")

    def _probabilities(self, batch: Batch, alphas: NDArray | None = None) -> NDArray:
        return batch.probabilities(self._alphas(batch) if alphas is None else alphas, self.n_best)
