"""Naive Bayes switching (Henderson and Brill 1999, section 2.2.2)."""

from __future__ import annotations

from rankcombo.base.weighers import TreeSelector
from rankcombo.combiners.bayes import NaiveBayes
from rankcombo.predict.votes import BayesSwitch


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

    def _weigher(self) -> BayesSwitch:
        return BayesSwitch(self._odds())
