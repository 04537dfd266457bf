"""Minimum Bayes risk selection (Fossum and Knight 2009, section 2)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.combiners import parameters
from rankcombo.combiners.weighted import Alpha, PriorWeigher, Weights, fit_priors
from rankcombo.decode.choice import Choice
from rankcombo.decode.pick import best_trees, held_by, pick
from rankcombo.trees.conventions import ConventionsLike

_BLOCK = 1 << 22  # pairs of trees compared at once


def _empty_mass(batch: Batch, weights: NDArray) -> NDArray:
    """Two trees with no brackets agree fully, which sums over brackets cannot see."""
    empty = batch.tree_size == 0
    return empty * np.bincount(batch.tree_sentence, weights * empty, len(batch))[batch.tree_sentence]


def expected_precision(batch: Batch, weights: NDArray) -> NDArray:
    return batch.holds @ (weights @ batch.holds) / np.maximum(batch.tree_size, 1) + _empty_mass(
        batch, weights
    )


def approximate_f1(batch: Batch, weights: NDArray) -> NDArray:
    precision = expected_precision(batch, weights)
    recall = batch.holds @ ((weights / np.maximum(batch.tree_size, 1)) @ batch.holds) + _empty_mass(
        batch, weights
    )
    return 2 * precision * recall / np.maximum(precision + recall, 1e-300)


def expected_f1(batch: Batch, weights: NDArray) -> NDArray:
    """``weights`` may have a second axis, to score many distributions for the price of one."""
    utility = np.zeros(weights.shape)
    starts, columns = batch.holds.indptr, batch.holds.indices
    for i in np.flatnonzero(np.diff(batch.tree_offsets)).tolist():
        trees, brackets = batch.trees_in(i), batch.brackets_in(i)
        sizes = batch.tree_size[trees]
        held = np.zeros((len(sizes), brackets.stop - brackets.start + 1), dtype=np.float32)
        own = columns[starts[trees.start] : starts[trees.stop]] - brackets.start
        held[np.repeat(np.arange(len(sizes)), sizes), own] = 1
        held[:, -1] = sizes == 0
        half = np.maximum(sizes, 1) / 2
        step = max(1, _BLOCK // len(sizes))
        for row in range(0, len(sizes), step):
            f1 = held[row : row + step] @ held.T / (half[row : row + step, None] + half)
            utility[trees][row : row + step] = f1 @ weights[trees]
    return utility


UTILITIES = {"f1": expected_f1, "approx_f1": approximate_f1, "precision": expected_precision}


class MBRSelector(PriorWeigher):
    """Pick the parse with the highest expected score against all the others.

    Parameters
    ----------
    alpha : "auto", "per_parser", float or dict of parser name to float
        Scales the log scores before the softmax over each list. ``"auto"`` tunes one value for all
        parsers, and ``"per_parser"`` one for each.
    n_best : int, optional
        Use only this many trees from each list.
    utility : {"f1", "approx_f1", "precision"}
        Exact expected F1 is quadratic in the number of trees. Its approximation, the harmonic mean of
        expected precision and expected recall, is linear, as is expected precision.
    priors : "auto", "equal" or dict of parser name to float
        ``"auto"`` is the share of training sentences on which each parser is the best.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    alpha_ : float or dict
    priors_ : dict

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (N hunt)))"
    >>> X = [{"a": [(flat, -2.0), (good, -2.1)], "b": good}]
    >>> print(rc.MBRSelector(alpha=1.0).predict(X)[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    _tuned = ("alpha", "priors")
    _rules = PriorWeigher._rules | {"utility": parameters.one_of(*UTILITIES)}

    def __init__(
        self,
        alpha: Alpha = "auto",
        *,
        n_best: int | None = None,
        utility: str = "f1",
        priors: Weights = "auto",
        conventions: ConventionsLike = None,
    ) -> None:
        self.alpha = alpha
        self.n_best = n_best
        self.utility = utility
        self.priors = priors
        self.conventions = conventions

    def _utility_by_alpha(self, batch: Batch) -> Callable[[NDArray], NDArray]:
        if self.utility != "f1":
            return lambda alphas: UTILITIES[self.utility](batch, self._weights(batch, alphas))
        # Expected F1 is a sum over parsers, so one pass over the pairs serves every mix of alphas.
        with_lists = set(batch.list_parser[batch.list_size > 1].tolist())
        columns: dict[tuple[int, float], int] = {}
        weights: list[NDArray] = []
        for alpha in parameters.ALPHAS:
            mixed = self._weights(batch, np.full(len(batch.parsers), alpha))
            for parser in range(len(batch.parsers)):
                if parser in with_lists or alpha == parameters.ALPHAS[0]:
                    weights.append(mixed * (batch.tree_parser == parser))
                    columns[parser, alpha] = len(weights) - 1
        parts = expected_f1(batch, np.column_stack(weights))
        return lambda alphas: parts[:, [columns.get(key, key[0]) for key in enumerate(alphas)]].sum(axis=1)

    def _fit(self, batch: Batch, truth: Truth | None) -> None:
        self.priors_ = fit_priors(self.priors, batch, truth)
        if truth is None or not isinstance(self.alpha, str):
            return self._fit_alpha(batch, None)
        utility, allowed = self._utility_by_alpha(batch), batch.within(self.n_best)
        self._fit_alpha(
            batch, lambda alphas: truth.score(held_by(batch, best_trees(batch, utility(alphas), allowed)))
        )

    def _choose(self, batch: Batch) -> Choice:
        return pick(batch, UTILITIES[self.utility](batch, self._weights(batch)), batch.within(self.n_best))
