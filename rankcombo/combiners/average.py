"""Tree averaging (Shayegh, Cao, Zhu, Cheung and Mou 2024)."""

from __future__ import annotations

from dataclasses import replace

from rankcombo.base.hooks import Needs
from rankcombo.base.parameters import one_of
from rankcombo.base.weighers import BracketCombiner
from rankcombo.predict.average import Average, SpanVotes
from rankcombo.trees.conventions import ConventionsLike


class TreeAverager(BracketCombiner):
    """The unlabelled binary tree whose spans have the highest total vote. Every phrase is labelled ``X``.

    Made for grammar induction. Needs no gold trees. For ``score`` to ignore labels too, pass
    ``conventions={"labelled": False}``.

    Parameters
    ----------
    ties : {"right", "left", "mixed"}
        Of trees with equal votes, the one that branches to this side wins, from the root down. ``"right"`` is
        the authors' rule. ``"mixed"``, the rule of a model saved in format version 1, goes left among spans
        that have votes, and fills in the rest to the right.
    conventions : Conventions, str or dict, optional

    Examples
    --------
    >>> import rankcombo as rc
    >>> left, right = "(NT (NT old owls) hunt)", "(S (X old) (S (X owls) (X hunt)))"
    >>> print(rc.TreeAverager().predict([[left, left, right]])[0])
    (TOP (X (X (_ old) (_ owls)) (_ hunt)))
    """

    _parameter_rules = {"ties": one_of("right", "left", "mixed")}

    def __init__(self, *, ties: str = "right", conventions: ConventionsLike = None) -> None:
        self.ties = ties
        self.conventions = conventions

    def _needs(self) -> Needs:
        needs = super()._needs()
        return needs._replace(
            conventions=replace(needs.conventions, labelled=False, keep_function_tags=False)
        )

    def _weigher(self) -> SpanVotes:
        return SpanVotes()

    def _predictor(self) -> Average:
        return Average(super()._predictor(), self.ties)
