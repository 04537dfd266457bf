"""Voting weighted by each parser's track record (Nowson and Dale 2007, section 5)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.combiners import parameters
from rankcombo.combiners.parameters import AUTO, THRESHOLDS, either, is_auto, maximise, number, one_of
from rankcombo.combiners.record import LEVELS, OVERALL, look_up, track_record
from rankcombo.combiners.weighted import Alpha, ListWeigher
from rankcombo.decode.brackets import heaviest_above
from rankcombo.decode.choice import Choice
from rankcombo.errors import RankcomboError
from rankcombo.tables import Table
from rankcombo.trees.conventions import ConventionsLike

_SHARPNESS = (0.5, 1.0, 1.5, 2.0, 3.0)
_BY_LABEL: parameters.Rule = (parameters.per_parser(number())[0], "a dict of label to number")


class MeritocraticVoter(ListWeigher):
    """Weight each parser's vote on a bracket by how well it has done on brackets of that kind.

    A parser's record is its F1 on that kind, and its weight is the odds ``F1 / (1 - F1)`` raised to
    ``sharpness``.

    Parameters
    ----------
    level : {"label", "overall", "parent"}
        One record for each label, one in all, or one for each label under each parent label.
    weights : "auto" or dict
        A dict gives each parser a weight, or a dict of label to weight with ``"*"`` for the other labels.
        It needs no gold trees.
    threshold : "auto" or float
        The share of the weight that a bracket needs.
    sharpness : "auto" or float
    shrinkage : float
        A record starts from this many brackets at the rate of the next coarser level.
    alpha, n_best
        How a parser's vote is spread over its list, as in :class:`MBRSelector`.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    weights_ : dict
        For each parser, its weight by kind: ``"*"``, ``"NP"``, or ``"NP in VP"``.
    threshold_, sharpness_, alpha_

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> voter = rc.MeritocraticVoter(weights={"a": 3, "b": 1, "c": 1})
    >>> print(voter.predict([{"a": good, "b": flat, "c": flat}])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    _tuned = ("weights",)
    _rules = {
        "level": one_of(*LEVELS),
        "weights": either(AUTO, parameters.per_parser(either(number(), _BY_LABEL))),
        "threshold": parameters.THRESHOLD,
        "sharpness": either(AUTO, number(0, 20)),
        "shrinkage": number(above=True),
        "alpha": parameters.ALPHA,
        "n_best": parameters.N_BEST,
    }

    def __init__(
        self,
        level: str = "label",
        *,
        weights: str | Mapping[str, Any] = "auto",
        threshold: float | str = "auto",
        sharpness: float | str = "auto",
        shrinkage: float = 20.0,
        alpha: Alpha = "auto",
        n_best: int | None = None,
        conventions: ConventionsLike = None,
    ) -> None:
        self.level = level
        self.weights = weights
        self.threshold = threshold
        self.sharpness = sharpness
        self.shrinkage = shrinkage
        self.alpha = alpha
        self.n_best = n_best
        self.conventions = conventions

    def _given_weights(self, given: Mapping[str, Any], batch: Batch) -> dict[str, dict[str, float]]:
        tables = {}
        for name, value in zip(batch.parsers, parameters.in_order(given, batch.parsers, "weights")):
            table = value if isinstance(value, Mapping) else {OVERALL: value}
            if not table:
                raise RankcomboError(f"weights for {name!r} is empty. Give it at least one label, or '*'.")
            tables[name] = {OVERALL: float(np.mean(list(table.values())))}
            tables[name].update({batch.conventions.key_of(kind): float(w) for kind, w in table.items()})
        return tables

    def _fit(self, batch: Batch, truth: Truth | None) -> None:
        learned = truth is not None and is_auto(self.weights)
        self.sharpness_ = 1.0 if isinstance(self.sharpness, str) else float(self.sharpness)
        self.threshold_ = 0.5 if isinstance(self.threshold, str) else float(self.threshold)
        self._fit_alpha(batch, None)
        if isinstance(self.weights, Mapping):
            self.weights_ = self._given_weights(self.weights, batch)
        elif truth is not None:
            self.weights_ = track_record(batch, truth.right, self.level, self.shrinkage)
        if truth is None:
            return
        odds, marginals = look_up(batch, self.weights_), batch.marginals(self._probabilities(batch))
        power = self.sharpness_ if learned else 1.0

        def best_threshold(support: NDArray) -> tuple[float, float]:
            grid = THRESHOLDS if is_auto(self.threshold) else [self.threshold_]
            scores = {t: truth.score(heaviest_above(batch, support, t).chosen) for t in grid}
            return max(scores.values()), maximise(scores.__getitem__, grid, 0.5)

        if learned and is_auto(self.sharpness):
            power = maximise(lambda k: best_threshold(_support(marginals, odds**k))[0], _SHARPNESS, 1.0)
            self.sharpness_ = power
        self.weights_ = {
            name: {kind: w**power for kind, w in own.items()} for name, own in self.weights_.items()
        }
        trust = odds**power
        self.threshold_ = best_threshold(_support(marginals, trust))[1]
        self._fit_alpha(batch, lambda alphas: truth.score(self._decode(batch, trust, alphas).chosen))
        self.threshold_ = best_threshold(_support(batch.marginals(self._probabilities(batch)), trust))[1]

    def _decode(self, batch: Batch, trust: NDArray, alphas: NDArray | None = None) -> Choice:
        marginals = batch.marginals(self._probabilities(batch, alphas))
        return heaviest_above(batch, _support(marginals, trust), self.threshold_)

    def _choose(self, batch: Batch) -> Choice:
        return self._decode(batch, look_up(batch, self.weights_))

    def _tables(self) -> list[Table]:
        kinds = sorted({kind for own in self.weights_.values() for kind in own})
        rows = [[kind, *(own.get(kind) for own in self.weights_.values())] for kind in kinds]
        return [Table("Weights (* is any other label)", ["bracket", *self.weights_], rows)]


def _support(marginals: NDArray, trust: NDArray) -> NDArray:
    return (marginals * trust).sum(axis=1) / np.maximum(trust.sum(axis=1), 1e-300)
