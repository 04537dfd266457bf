"""Constituent voting (Henderson and Brill 1999, section 2.1.1)."""

from __future__ import annotations

from rankcombo.base.parameters import number, one_of
from rankcombo.base.weighers import BracketCombiner
from rankcombo.predict.votes import Vote
from rankcombo.trees.conventions import ConventionsLike


class ConstituentVoter(BracketCombiner):
    """Keep the brackets that enough parsers have in their first trees: by default, a strict majority.

    Needs no gold trees. Linear in the brackets.

    Parameters
    ----------
    threshold : float
        The share of the parsers that answered that a bracket must exceed. Below a half, brackets may cross;
        the non-crossing set with most votes above the threshold wins.
    ties : {"drop", "keep"}
        What becomes of a bracket exactly at the threshold, such as one with two votes of four.
    conventions : Conventions, str or dict, optional

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> print(rc.ConstituentVoter().predict([[good, good, flat]])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    _parameter_rules = {"threshold": number(0, 1), "ties": one_of("drop", "keep")}

    def __init__(
        self, threshold: float = 0.5, *, ties: str = "drop", conventions: ConventionsLike = None
    ) -> None:
        self.threshold = threshold
        self.ties = ties
        self.conventions = conventions

    def _weigher(self) -> Vote:
        return Vote(self.threshold, self.ties)
