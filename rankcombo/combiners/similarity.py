"""Similarity switching (Henderson and Brill 1999, section 2.2.1)."""

from __future__ import annotations

from numpy.typing import NDArray

from rankcombo.base.combiner import TreeSelector
from rankcombo.chart.batch import Batch
from rankcombo.decode.pick import among
from rankcombo.trees.conventions import ConventionsLike

_TIE_BREAK = 1e-6  # for each bracket: never as much as one shared bracket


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

    def weigh(self, batch: Batch) -> NDArray:
        shared = batch.holds @ (batch.votes.sum(axis=1) - 1)
        return among(batch, 1, shared - _TIE_BREAK * batch.tree_size)
