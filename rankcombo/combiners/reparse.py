"""Constituent reparsing (Sagae and Lavie 2006, over lists as in Fossum and Knight 2009, section 3)."""

from __future__ import annotations

from numpy.typing import NDArray

from rankcombo.base import parameters
from rankcombo.base.earlier import Earlier
from rankcombo.base.estimator import grammar_of
from rankcombo.base.method import tuned
from rankcombo.base.training_data import TrainingData
from rankcombo.base.warm import WarmCombiner, join_grammar
from rankcombo.base.weighers import BracketCombiner
from rankcombo.base.weighted import (
    Alpha,
    PriorWeigher,
    Weights,
    best_threshold,
    boost_priors,
    distribution_of,
    fit_alpha,
    fit_priors,
    join_alpha,
    join_priors,
)
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.predict.lists import AboveThreshold
from rankcombo.trees.conventions import ConventionsLike


class ConstituentReparser(PriorWeigher, WarmCombiner, BracketCombiner):
    """Weight each bracket by the probability of the parses that hold it, and find the heaviest tree.

    Works on a single parser's list too. Cost: the spans above the threshold times their distinct starts.

    Parameters
    ----------
    threshold : "auto" or float
        The weight, from 0 to 1, that a bracket needs to take part.
    beta : float
        Tune for F-beta: above 1 favours recall, below 1 precision.
    alpha, n_best, priors
        As in :class:`MBRSelector`.
    grammar : "auto" or float
        The price of a piece of structure that the grammar has never seen. 0 decodes as if brackets were independent.
    warm_start : bool
        Whether ``fit`` goes on from the last fit, which the new trees then move as far as their number warrants.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    threshold_, grammar_, alpha_, priors_

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> X = [{"a": [(flat, -9.0), (good, -9.1)], "b": good}]
    >>> print(rc.ConstituentReparser(threshold=0.5).predict(X)[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    _live_parameters = ("alpha", "n_best", "threshold")
    _tuned_parameters = ("threshold", "alpha", "priors")
    _parameter_rules = {
        "threshold": parameters.THRESHOLD,
        "beta": parameters.number(0.001, 1000),
    }

    def __init__(
        self,
        threshold: float | str = "auto",
        *,
        beta: float = 1.0,
        alpha: Alpha = "auto",
        n_best: int | None = None,
        priors: Weights = "auto",
        grammar: float | str = "auto",
        warm_start: bool = False,
        conventions: ConventionsLike = None,
    ) -> None:
        self.threshold = threshold
        self.beta = beta
        self.alpha = alpha
        self.n_best = n_best
        self.priors = priors
        self.grammar = grammar
        self.warm_start = warm_start
        self.conventions = conventions

    def learn(self, batch: Batch, truth: Truth | None) -> None:
        self.priors_ = fit_priors(self.priors, batch, truth)
        self.threshold_ = 1 / (1 + self.beta**2) if isinstance(self.threshold, str) else float(self.threshold)
        self.alpha_ = fit_alpha(self, batch)
        if truth is None:
            return

        def tried(alphas: NDArray | None = None) -> tuple[float, float]:
            return best_threshold(
                truth, distribution_of(self, alphas).support(batch), self.threshold, self.beta
            )

        self.alpha_ = fit_alpha(self, batch, lambda alphas: tried(alphas)[1])
        if boost_priors(self, truth, lambda: tried()[1]):
            self.alpha_ = fit_alpha(self, batch, lambda alphas: tried(alphas)[1])
        self.threshold_ = tried()[0]

    def _join(self, earlier: Earlier, data: TrainingData) -> None:
        old, step = earlier.model, earlier.step(data.batch)
        join_priors(self, old, step)
        join_alpha(self, old, step)
        if isinstance(self.threshold, str):
            self.threshold_ = step.of_panel(old.threshold_, self.threshold_)
        join_grammar(self, earlier, data)

    def _weigher(self) -> AboveThreshold:
        threshold = tuned(self, "threshold", 1 / (1 + self.beta**2))
        return AboveThreshold(distribution_of(self), threshold, grammar_of(self))
