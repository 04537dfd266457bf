"""Minimum Bayes risk selection (Fossum and Knight 2009, section 2)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rankcombo.base import parameters
from rankcombo.base.earlier import Earlier
from rankcombo.base.training_data import TrainingData
from rankcombo.base.warm import WarmCombiner
from rankcombo.base.weighers import TreeSelector
from rankcombo.base.weighted import (
    Alpha,
    PriorWeigher,
    Weights,
    boost_priors,
    distribution_of,
    fit_alpha,
    fit_priors,
    join_alpha,
    join_priors,
)
from rankcombo.chart.batch import Batch
from rankcombo.chart.expected import expected_tree_f1
from rankcombo.chart.truth import Truth
from rankcombo.decode.pick import best_trees, held_by
from rankcombo.predict.lists import UTILITIES, LeastRisk
from rankcombo.predict.predictor import as_vector
from rankcombo.trees.conventions import ConventionsLike


class MBRSelector(PriorWeigher, WarmCombiner, TreeSelector):
    """Pick the parse with the highest expected score against all the others.

    Parameters
    ----------
    alpha : "auto", "per_parser", float or dict of parser name to float
        Scales the log scores before the softmax over each list. ``"auto"`` tunes one value for all
        parsers, and ``"per_parser"`` one for each.
    n_best : int, optional
        Use only this many trees from each list.
    utility : {"f1", "approx_f1", "precision"}
        Exact expected F1 is quadratic in the number of trees. Its approximation, the harmonic mean of
        expected precision and expected recall, is linear, as is expected precision.
    priors : "auto", "wins", "equal" or dict of parser name to float
        ``"wins"`` is the share of training sentences on which each parser is the best, as in the paper,
        but with ties split evenly.
        ``"auto"`` starts each parser with half a win, so that none is silenced by a small sample; and it
        raises the best parser's share where that scores better, up to that parser alone. Without ``fit`` it is
        ``"equal"``.
    warm_start : bool
        Whether ``fit`` goes on from the last fit, which the new trees then move as far as their number warrants.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    alpha_ : float or dict
    priors_ : dict

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (N hunt)))"
    >>> X = [{"a": [(flat, -2.0), (good, -2.1)], "b": good}]
    >>> print(rc.MBRSelector().predict(X)[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    _live_parameters = ("alpha", "n_best", "utility")
    _tuned_parameters = ("alpha", "priors")
    _parameter_rules = {"utility": parameters.one_of(*UTILITIES)}

    def __init__(
        self,
        alpha: Alpha = "auto",
        *,
        n_best: int | None = None,
        utility: str = "f1",
        priors: Weights = "auto",
        warm_start: bool = False,
        conventions: ConventionsLike = None,
    ) -> None:
        self.alpha = alpha
        self.n_best = n_best
        self.utility = utility
        self.priors = priors
        self.warm_start = warm_start
        self.conventions = conventions

    def _tuning_utility(self, batch: Batch) -> Callable[[NDArray], NDArray]:
        """The trees' utility at any alphas of the grid, under ``priors_`` as they are when it is called."""
        if self.utility != "f1" or not isinstance(self.alpha, str):
            return lambda alphas: UTILITIES[self.utility](
                batch, distribution_of(self, alphas).over_trees(batch)
            )
        # Expected F1 is a sum over parsers, so one pass over the pairs serves every mix of alphas and priors.
        columns: dict[tuple[int, float], int] = {}
        weights: list[NDArray] = []
        for alpha in parameters.ALPHAS:
            within_lists = batch.probabilities(alpha, self.n_best)
            for parser in range(len(batch.parsers)):
                if batch.has_lists[parser] or alpha == parameters.ALPHAS[0]:
                    weights.append(within_lists * (batch.tree_parser == parser))
                    columns[parser, alpha] = len(weights) - 1
        parts = expected_tree_f1(batch, np.column_stack(weights))

        def utility(alphas: NDArray) -> NDArray:
            shares = batch.shares(as_vector(self.priors_, batch.parsers, "priors"))[batch.tree_sentence]
            return (parts[:, [columns.get(key, key[0]) for key in enumerate(alphas)]] * shares).sum(axis=1)

        return utility

    def learn(self, batch: Batch, truth: Truth | None) -> None:
        self.priors_, self.alpha_ = fit_priors(self.priors, batch, truth), fit_alpha(self, batch)
        if truth is None:
            return
        utility, allowed = self._tuning_utility(batch), batch.within(self.n_best)

        def score(alphas: NDArray) -> float:
            return truth.score(held_by(batch, best_trees(batch, utility(alphas), allowed)))

        self.alpha_ = fit_alpha(self, batch, score)
        if boost_priors(self, truth, lambda: score(as_vector(self.alpha_, batch.parsers, "alpha"))):
            self.alpha_ = fit_alpha(self, batch, score)

    def _join(self, earlier: Earlier, data: TrainingData) -> None:
        join_priors(self, earlier.model, step := earlier.step(data.batch))
        join_alpha(self, earlier.model, step)

    def _weigher(self) -> LeastRisk:
        return LeastRisk(distribution_of(self), self.utility)
