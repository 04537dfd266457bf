"""Similarity switching (Henderson and Brill 1999, section 2.2.1)."""

from __future__ import annotations

from rankcombo.base.weighers import TreeSelector
from rankcombo.predict.votes import Similarity
from rankcombo.trees.conventions import ConventionsLike


class SimilaritySwitcher(TreeSelector):
    """Pick the first tree that shares most brackets with the other parsers'; of equals, the smallest.

    Needs no gold trees. Linear in the brackets.

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> print(rc.SimilaritySwitcher().predict([[flat, good, good]])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    def __init__(self, *, conventions: ConventionsLike = None) -> None:
        self.conventions = conventions

    def _weigher(self) -> Similarity:
        return Similarity()
