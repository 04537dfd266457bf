"""Similarity switching (Henderson and Brill 1999, section 2.2.1)."""

from __future__ import annotations

from rankcombo.chart.batch import Batch
from rankcombo.combiners.base import Combiner
from rankcombo.decode.choice import Choice
from rankcombo.decode.pick import pick
from rankcombo.trees.conventions import ConventionsLike


class SimilaritySwitcher(Combiner):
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

    def _choose(self, batch: Batch) -> Choice:
        shared = batch.holds @ (batch.votes.sum(axis=1) - 1)
        return pick(batch, shared - 1e-6 * batch.tree_size, batch.within(1))
