"""Chart voting (Nowson and Dale 2007, sections 3 to 5)."""

from __future__ import annotations

from rankcombo.base.confidence import ConfidentCombiner
from rankcombo.base.parameters import one_of
from rankcombo.predict.votes import ChartVote
from rankcombo.trees.conventions import ConventionsLike


class ChartVoter(ConfidentCombiner):
    """Vote from the root down on each accepted bracket's children, looking ahead to break ties.

    Needs no gold trees. ``predict_confidence`` gives the paper's sentence confidence,
    ``votes / (edges * parsers)``, and each bracket's share of the vote; these are not calibrated.

    Parameters
    ----------
    look_ahead : bool
        Where no majority decides, prefer the children with the best supported brackets below them, as the
        paper proposes. False is the system that it measures: most votes win, and a tie is arbitrary.
    conventions : Conventions, str or dict, optional

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> print(rc.ChartVoter().predict([[good, flat, good]])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    _parameter_rules = {"look_ahead": one_of(True, False)}

    def __init__(self, *, look_ahead: bool = True, conventions: ConventionsLike = None) -> None:
        self.look_ahead = look_ahead
        self.conventions = conventions

    def _predictor(self) -> ChartVote:
        return ChartVote(self.look_ahead)
