"""Naive Bayes hybridisation (Henderson and Brill 1999, section 2.1.2)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rankcombo.base.earlier import Earlier
from rankcombo.base.parameters import number
from rankcombo.base.training_data import TrainingData
from rankcombo.base.warm import WarmCombiner
from rankcombo.base.weighers import BracketCombiner
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.predict.votes import BayesOdds
from rankcombo.trees.conventions import ConventionsLike


class NaiveBayes(WarmCombiner):
    """The model that the hybridiser and the switcher share: is a proposed bracket right, given who has it?"""

    _tuned_parameters = None
    _live_parameters = ()
    _parameter_rules = {"smoothing": number()}

    def __init__(
        self, smoothing: float = 1.0, *, warm_start: bool = False, conventions: ConventionsLike = None
    ) -> None:
        self.smoothing = smoothing
        self.warm_start = warm_start
        self.conventions = conventions

    def learn(self, batch: Batch, truth: Truth | None) -> None:
        assert truth is not None
        proposed = batch.votes.any(axis=1)
        asked = batch.answered[batch.bracket_sentence]

        def smoothed(count: NDArray, total: NDArray) -> NDArray:
            k = np.where(total > 0, self.smoothing, self.smoothing or 1)  # with no counts, a rate is a half
            return (count + k) / (total + 2 * k)

        def rates(rows: NDArray) -> dict[str, float]:
            rate = smoothed(batch.votes[rows].sum(axis=0), asked[rows].sum(axis=0))
            return dict(zip(batch.parsers, rate.tolist()))

        self.prior_ = float(smoothed((proposed & truth.right).sum(), proposed.sum()))
        self.hit_rate_ = rates(proposed & truth.right)
        self.false_alarm_rate_ = rates(proposed & ~truth.right)

    def _join(self, earlier: Earlier, data: TrainingData) -> None:
        old, step = earlier.model, earlier.step(data.batch)
        self.prior_ = step.of_panel(old.prior_, self.prior_)
        self.hit_rate_ = step.rates(old.hit_rate_, self.hit_rate_)
        self.false_alarm_rate_ = step.rates(old.false_alarm_rate_, self.false_alarm_rate_)

    def _odds(self) -> BayesOdds:
        return BayesOdds(self.prior_, self.hit_rate_, self.false_alarm_rate_)


class NaiveBayesHybridizer(NaiveBayes, BracketCombiner):
    """Keep each bracket that is more likely right than wrong, given which parsers propose it.

    Where two such brackets cross, as they can with an even or a lopsided panel, the non-crossing set with
    the greatest log odds wins. Uses each parser's first tree; linear in the brackets.

    Parameters
    ----------
    smoothing : float
        Added to every count. 0 gives the paper's plain frequencies.
    warm_start : bool
        Whether ``fit`` goes on from the last fit, which the new trees then move as far as their number warrants.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    prior_ : float
        The share of proposed brackets that are right.
    hit_rate_, false_alarm_rate_ : dict of parser name to float
        How often the parser has a right candidate, and a wrong one.

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (N hunt)))"
    >>> X = [{"a": good, "b": flat}] * 5
    >>> rc.NaiveBayesHybridizer().fit(X, [good] * 5).score(X, [good] * 5)
    1.0
    """

    def _weigher(self) -> BayesOdds:
        return self._odds()
