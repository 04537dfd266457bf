"""The fallback cascade (Clegg and Shepherd 2005, as in Nowson and Dale 2007, section 2)."""

from __future__ import annotations

from collections.abc import Sequence

from rankcombo.base.method import is_fitted
from rankcombo.base.weighers import TreeSelector
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.predict.votes import Cascade, order_of
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.errors import RankcomboError


class FallbackCascade(TreeSelector):
    """Take the first tree of the first parser that gave a parse.

    Parameters
    ----------
    order : "auto" or list of parser names
        ``"auto"`` is best first after ``fit`` with gold trees, and otherwise the order in which the parsers
        are given. A parser that a list leaves out comes after those that it names.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    order_ : list of str

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> print(rc.FallbackCascade(["a", "b", "c"]).predict([{"c": flat, "b": good, "a": None}])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    _tuned_parameters = _live_parameters = ()
    _parameter_rules = {
        "order": (lambda value: isinstance(value, str | list | tuple), "'auto' or a list of parser names")
    }

    def __init__(self, order: str | Sequence[str] = "auto", *, conventions: ConventionsLike = None) -> None:
        self.order = order
        self.conventions = conventions

    def _named(self) -> list[str]:
        if isinstance(self.order, str):
            return [] if self.order == "auto" else self.order.split(",")
        return list(map(str, self.order))

    def learn(self, batch: Batch, truth: Truth | None) -> None:
        if truth and not set(self._named()) <= set(batch.parsers):
            raise RankcomboError(
                f"order={self.order!r} does not fit the parsers. Choose from {batch.parsers}."
            )
        self.order_ = order_of(batch, self._named())
        if truth and self.order == "auto":
            scores = dict(zip(batch.parsers, truth.parser_scores(answered_only=True)))
            self.order_.sort(key=lambda name: (-scores[name], name))

    def _weigher(self) -> Cascade:
        return Cascade(self.order_, True) if is_fitted(self) else Cascade(self._named(), False)
