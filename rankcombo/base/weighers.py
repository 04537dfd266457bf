"""The public base classes: a method that weighs brackets, and one that weighs whole trees."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankcombo.base.combiner import Combiner
from rankcombo.base.estimator import grammar_of
from rankcombo.base.hooks import Needs
from rankcombo.base.method import is_fitted, learned
from rankcombo.chart.batch import Batch
from rankcombo.decode.choice import Choice
from rankcombo.decode.grammar import Grammar
from rankcombo.decode.pick import among
from rankcombo.predict.predictor import BracketWeigher, TreeWeigher, decoded
from rankcombo.utils.errors import RankcomboError


def _checked_weights(method: Any, batch: Batch, count: int, unit: str) -> NDArray:
    """Call a method's own ``weigh``, and refuse a result that would be misread."""
    if not is_fitted(method):
        method = learned(copy(method), batch, None, with_grammar=False)
    name, values = type(method).__name__, np.asarray(method.weigh(batch) if count else [])
    if values.shape != (count,):
        raise RankcomboError(
            f"{name}.weigh gave the shape {values.shape} for {count} {unit}s. Return one number for each {unit}."
        )
    values = values.astype(float)
    if not (values < np.inf).all():
        raise RankcomboError(
            f"{name}.weigh gave NaN or inf. Return finite numbers, or -inf to rule a {unit} out."
        )
    return values


@dataclass(frozen=True)
class _OwnGains(BracketWeigher):
    method: BracketCombiner
    grammar: Grammar | None

    def weigh(self, batch: Batch) -> NDArray:
        return _checked_weights(self.method, batch, len(batch.bracket_sentence), "bracket")

    def choose(self, batch: Batch) -> Choice:
        support = (
            batch.support(batch.tree_weights(1.0, batch.probabilities(n_best=1))) if self.grammar else None
        )
        return decoded(batch, self.weigh(batch), self.grammar, support)


@dataclass(frozen=True)
class _OwnWeights(TreeWeigher):
    method: TreeSelector

    def weigh(self, batch: Batch) -> NDArray:
        return among(batch, None, _checked_weights(self.method, batch, len(batch.tree_sentence), "tree"))


class BracketCombiner(Combiner):
    """Base class of a method that weighs brackets: the heaviest set of them that do not cross is the tree.

    Define ``weigh``, and ``learn`` if the method needs gold trees. ``__init__`` only stores its parameters.
    One that is named ``grammar``, with the default ``"auto"``, has the trees decoded with a grammar.

    Examples
    --------
    >>> import rankcombo as rc
    >>> class Half(rc.BracketCombiner):
    ...     def __init__(self, share=0.5):
    ...         self.share = share
    ...
    ...     def weigh(self, batch):
    ...         return batch.votes.mean(axis=1) - self.share
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> print(Half().predict([[good, flat, good]])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    def weigh(self, batch: Batch) -> ArrayLike:
        """A gain for each of the batch's brackets. One whose gain is not positive is left out."""
        return self._weigher().weigh(batch)

    def _weigher(self) -> BracketWeigher:
        """Make the plain data that weighs. A class that defines ``weigh`` needs none."""
        raise NotImplementedError(f"{type(self).__name__} must define weigh(batch).")

    def _predictor(self) -> Any:
        if type(self).weigh is BracketCombiner.weigh:
            return self._weigher()
        return _OwnGains(copy(self), grammar_of(self))


class TreeSelector(Combiner):
    """Base class of a method that weighs whole parses: each sentence's heaviest is returned unchanged.

    Define ``weigh``, and ``learn`` if the method needs gold trees. ``__init__`` only stores its parameters.

    Examples
    --------
    >>> import rankcombo as rc
    >>> class Popular(rc.TreeSelector):
    ...     def weigh(self, batch):
    ...         return batch.holds @ batch.votes.sum(axis=1)
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> print(Popular().predict([[flat, good, good]])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    def weigh(self, batch: Batch) -> ArrayLike:
        """A number for each of the batch's trees; ``-inf`` rules one out. A tie goes to the lower rank."""
        return self._weigher().weigh(batch)

    def _weigher(self) -> TreeWeigher:
        """Make the plain data that weighs. A class that defines ``weigh`` needs none."""
        raise NotImplementedError(f"{type(self).__name__} must define weigh(batch).")

    def _predictor(self) -> Any:
        if type(self).weigh is TreeSelector.weigh:
            return self._weigher()
        return _OwnWeights(copy(self))

    def _needs(self) -> Needs:
        return super()._needs()._replace(whole_trees=True)
