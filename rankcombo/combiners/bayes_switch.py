"""Naive Bayes switching (Henderson and Brill 1999, section 2.2.2)."""

from __future__ import annotations

from numpy.typing import NDArray

from rankcombo.base.combiner import TreeSelector
from rankcombo.chart.batch import Batch
from rankcombo.combiners.bayes import NaiveBayes
from rankcombo.decode.pick import among


class NaiveBayesSwitcher(NaiveBayes, TreeSelector):
    """Pick the first tree whose decisions to include and to leave out brackets are jointly most probable.

    The parameters and attributes are those of :class:`NaiveBayesHybridizer`. Linear in the brackets.

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (N hunt)))"
    >>> X = [{"a": good, "b": flat}] * 5
    >>> print(rc.NaiveBayesSwitcher().fit(X, [good] * 5).predict(X)[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    def weigh(self, batch: Batch) -> NDArray:
        # Equation 5, divided by the probability of leaving everything out, is a product of odds.
        return among(batch, 1, batch.holds @ self._log_odds(batch))
