"""Recombining context-free productions (Fossum and Knight 2009, section 4)."""

from __future__ import annotations

from numpy.typing import NDArray

from rankcombo.base import parameters
from rankcombo.base.method import tuned
from rankcombo.base.weighted import Alpha, PriorWeigher, Weights, distribution_of, fit_alpha, fit_priors
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.decode.productions import derive
from rankcombo.predict.lists import Productions
from rankcombo.trees.conventions import ConventionsLike

_PENALTIES = tuple(step / 20 for step in range(0, 15))  # the grid on which it is tuned
_NEUTRAL_PENALTY = 0.35  # without gold trees: a production pays its way with about a third of the weight


class ProductionRecombiner(PriorWeigher):
    """Build the heaviest tree from productions that some parse holds, each at the span where it was seen.

    No phrase occurs twice in a unary chain unless a parse repeats it. Linear in the distinct subtrees.
    Productions that differ only in tags or punctuation pool their weight. The search for the best chain is exact up
    to 20,000 steps for each phrase.

    Parameters
    ----------
    penalty : "auto" or float
        Taken off each production's weight, which runs from 0 to 1. More gives shorter derivations.
    alpha, n_best, priors
        As in :class:`MBRSelector`.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    penalty_, alpha_, priors_

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> print(rc.ProductionRecombiner(penalty=0.3).predict([[good, flat, good]])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    _live_parameters = ("alpha", "n_best", "penalty")
    _tuned_parameters = ("penalty", "alpha", "priors")
    _parameter_rules = {"penalty": parameters.either(parameters.AUTO, parameters.number(-100, 100))}

    def __init__(
        self,
        penalty: float | str = "auto",
        *,
        alpha: Alpha = "auto",
        n_best: int | None = None,
        priors: Weights = "auto",
        conventions: ConventionsLike = None,
    ) -> None:
        self.penalty = penalty
        self.alpha = alpha
        self.n_best = n_best
        self.priors = priors
        self.conventions = conventions

    def learn(self, batch: Batch, truth: Truth | None) -> None:
        self.priors_ = fit_priors(self.priors, batch, truth)
        self.penalty_ = _NEUTRAL_PENALTY if isinstance(self.penalty, str) else float(self.penalty)
        if truth is None:
            self.alpha_ = fit_alpha(self, batch)
            return

        def score(weights: NDArray, penalty: float) -> float:
            return truth.score(derive(batch, weights, penalty).chosen)

        self.alpha_ = fit_alpha(
            self, batch, lambda alphas: score(distribution_of(self, alphas).over_trees(batch), self.penalty_)
        )
        if parameters.is_auto(self.penalty):
            weights = distribution_of(self).over_trees(batch)
            self.penalty_ = parameters.maximise(lambda p: score(weights, p), _PENALTIES, _NEUTRAL_PENALTY)

    def _predictor(self) -> Productions:
        return Productions(distribution_of(self), tuned(self, "penalty", _NEUTRAL_PENALTY))
