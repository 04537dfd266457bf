"""The fallback cascade (Clegg and Shepherd 2005, as in Nowson and Dale 2007, section 2)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.base.combiner import TreeSelector
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.decode.pick import among
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.errors import RankcomboError, warn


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

    _tuned_parameters = ()
    _parameter_rules = {
        "order": (lambda value: isinstance(value, str | list | tuple), "'auto' or a list of parser names")
    }

    def __init__(self, order: str | Sequence[str] = "auto", *, conventions: ConventionsLike = None) -> None:
        self.order = order
        self.conventions = conventions

    def learn(self, batch: Batch, truth: Truth | None) -> None:
        given = list(dict.fromkeys(name for sentence in batch.sentences for name in sentence.answers))
        if self.order != "auto":
            named = self.order.split(",") if isinstance(self.order, str) else list(map(str, self.order))
            if not set(named) & set(given) or (truth and not set(named) <= set(given)):
                raise RankcomboError(f"order={self.order!r} does not fit the parsers. Choose from {given}.")
            for name in sorted(set(named) - set(given)):
                warn(f"order names the parser {name!r}, whose output was not given; it abstains.")
            given = list(dict.fromkeys(named + given))
        elif truth is not None:
            scores = dict(zip(batch.parsers, truth.parser_scores(answered_only=True)))
            given.sort(key=lambda name: (-scores[name], name))
        self.order_ = given

    def weigh(self, batch: Batch) -> NDArray:
        place = np.array([self.order_.index(name) for name in batch.parsers], dtype=float)
        return among(batch, 1, -place[batch.tree_parser])
