"""Constituent voting (Henderson and Brill 1999, section 2.1.1)."""

from __future__ import annotations

from numpy.typing import NDArray

from rankcombo.base.combiner import BracketCombiner
from rankcombo.chart.batch import Batch
from rankcombo.trees.conventions import ConventionsLike


class ConstituentVoter(BracketCombiner):
    """Keep the brackets that a strict majority of the parsers that answered have in their first trees.

    Needs no gold trees. Linear in the brackets.

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> print(rc.ConstituentVoter().predict([[good, good, flat]])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    def __init__(self, *, conventions: ConventionsLike = None) -> None:
        self.conventions = conventions

    def weigh(self, batch: Batch) -> NDArray:
        voters = batch.answered.sum(axis=1)[batch.bracket_sentence]
        return 2 * batch.votes.sum(axis=1) - voters
