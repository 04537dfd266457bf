"""Voting weighted by each parser's track record (Nowson and Dale 2007, section 5)."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rankcombo.base import parameters
from rankcombo.base.combiner import BracketCombiner
from rankcombo.base.estimator import grammar_of
from rankcombo.base.parameters import AUTO, either, is_auto, maximise, number, one_of
from rankcombo.base.weighted import (
    Alpha,
    ListWeigher,
    best_boost,
    best_threshold,
    fit_alpha,
    list_probabilities,
    threshold_gains,
)
from rankcombo.chart.batch import Batch, shares_of
from rankcombo.chart.truth import Truth
from rankcombo.combiners.track_record import LEVELS, OVERALL, RunningRecord, look_up, track_record
from rankcombo.decode.brackets import above, chosen_above, decode
from rankcombo.decode.choice import Choice
from rankcombo.decode.scores import TreeScores
from rankcombo.decode.top_down import top_down
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.tables import Table

_SHARPNESS = (0.5, 1.0, 1.5, 2.0, 3.0)  # the grid on which it is tuned
_BY_LABEL: parameters.Rule = (parameters.per_parser(number())[0], "a dict of label to number")


class MeritocraticVoter(ListWeigher, BracketCombiner):
    """Weight each parser's vote on a bracket by how well it has done on brackets of that kind.

    A parser's record is its F1 on that kind, and its weight is the odds ``F1 / (1 - F1)`` raised to
    ``sharpness``.

    Parameters
    ----------
    level : {"label", "overall", "parent"}
        One record for each label, one in all, or one for each label under each parent label.
    weights : "auto", "running", "equal" or dict
        ``"auto"`` takes the records from gold trees, and is ``"equal"`` without ``fit``.
        ``"running"`` starts all parsers level, and scores them after each sentence. A dict gives each parser a
        weight, or a dict of label to weight with ``"*"`` for the other labels.
    reference : {"vote", "output"}
        What a running record scores against: the vote with equal weights, or the tree just chosen. The paper
        proposes the second, and warns that a parser which leads early may take over; in practice one does.
    decoder : {"brackets", "top_down"}
        The heaviest set of brackets above the threshold, or :class:`ChartVoter`'s vote on children, which has no
        grammar.
    threshold : "auto" or float
        The share of the weight that a bracket needs. ``"auto"`` is tuned on gold trees, and is 0.5 without them
        or with a running record. With ``"top_down"``, a number prunes the tree and ``"auto"`` leaves it whole.
    sharpness : "auto" or float
        ``"auto"`` also raises the best parser's weights where that scores better, up to that parser alone.
    shrinkage : float
        A record starts from this many brackets at the rate of the next coarser level.
    alpha, n_best
        How a parser's vote is spread over its list, as in :class:`MBRSelector`.
    grammar : "auto" or float
        The price of a piece of structure that the grammar has never seen. 0 decodes as if brackets were independent.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    weights_ : dict
        For each parser, its weight by kind: ``"*"``, ``"NP"``, or ``"NP in VP"``.
    threshold_, grammar_, sharpness_, alpha_

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> voter = rc.MeritocraticVoter(weights={"a": 3, "b": 1, "c": 1})
    >>> print(voter.predict([{"a": good, "b": flat, "c": flat}])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    _record: RunningRecord
    _live_parameters = ("alpha", "n_best", "threshold", "decoder")
    _tuned_parameters = ("weights", "threshold", "sharpness", "alpha")
    _parameter_rules = {
        "level": one_of(*LEVELS),
        "weights": either(
            one_of("auto", "running", "equal"), parameters.per_parser(either(number(), _BY_LABEL))
        ),
        "reference": one_of("vote", "output"),
        "decoder": one_of("brackets", "top_down"),
        "threshold": parameters.THRESHOLD,
        "sharpness": either(AUTO, number(0, 20)),
        "shrinkage": number(above=True),
    }

    def __init__(
        self,
        level: str = "label",
        *,
        weights: str | Mapping[str, Any] = "auto",
        reference: str = "vote",
        decoder: str = "brackets",
        threshold: float | str = "auto",
        sharpness: float | str = "auto",
        shrinkage: float = 20.0,
        alpha: Alpha = "auto",
        n_best: int | None = None,
        grammar: float | str = "auto",
        conventions: ConventionsLike = None,
    ) -> None:
        self.level = level
        self.weights = weights
        self.reference = reference
        self.decoder = decoder
        self.threshold = threshold
        self.sharpness = sharpness
        self.shrinkage = shrinkage
        self.alpha = alpha
        self.n_best = n_best
        self.grammar = grammar
        self.conventions = conventions

    def _given_weights(self, given: Mapping[str, Any], batch: Batch) -> dict[str, dict[str, float]]:
        tables = {}
        for name, value in zip(batch.parsers, parameters.by_parser(given, batch.parsers, "weights")):
            table = value if isinstance(value, Mapping) else {OVERALL: value}
            if not table:
                raise RankcomboError(f"weights for {name!r} is empty. Give it at least one label, or '*'.")
            tables[name] = {OVERALL: float(np.mean(list(table.values())))}
            tables[name].update({batch.conventions.key_of(kind): float(w) for kind, w in table.items()})
        return tables

    def learn(self, batch: Batch, truth: Truth | None) -> None:
        self.sharpness_ = 1.0 if isinstance(self.sharpness, str) else float(self.sharpness)
        self.threshold_ = 0.5 if isinstance(self.threshold, str) else float(self.threshold)
        self.alpha_ = fit_alpha(self, batch)
        if isinstance(self.weights, Mapping):
            self.weights_ = self._given_weights(self.weights, batch)
        elif self.weights != "running":
            self.weights_ = {name: {OVERALL: 1.0} for name in batch.parsers}
        if truth is None or self.weights == "running":
            return
        if is_auto(self.weights):
            self._fit_weights(batch, truth)
        parser_weights = look_up(batch, self.weights_)
        self.alpha_ = fit_alpha(self, batch, lambda alphas: self._tune(truth, parser_weights, alphas)[1])
        self.threshold_ = self._tune(truth, parser_weights)[0]

    def _fit_weights(self, batch: Batch, truth: Truth) -> None:
        record = track_record(truth, self.level, self.shrinkage)
        boosts = np.ones(len(batch.parsers))
        if is_auto(self.sharpness):
            odds = look_up(batch, record)
            self.sharpness_ = maximise(lambda power: self._tune(truth, odds**power)[1], _SHARPNESS, 1.0)
            boosts = best_boost(truth, lambda factors: self._tune(truth, odds**self.sharpness_ * factors)[1])
        self.weights_ = {
            name: {kind: boost * weight**self.sharpness_ for kind, weight in record[name].items()}
            for name, boost in zip(batch.parsers, boosts.tolist())
        }

    def _tune(
        self, truth: Truth, parser_weights: NDArray, alphas: NDArray | None = None
    ) -> tuple[float, float]:
        """The best threshold for these weights, and its score."""
        if self.decoder == "top_down":
            return self.threshold_, truth.score(self._decode(truth.batch, parser_weights, alphas).chosen)
        return best_threshold(truth, self._support(truth.batch, parser_weights, alphas), self.threshold)

    def _support(self, batch: Batch, parser_weights: NDArray, alphas: NDArray | None) -> NDArray:
        return (
            batch.marginals(list_probabilities(self, batch, alphas)) * _shares(batch, parser_weights)
        ).sum(axis=1)

    def _decode(self, batch: Batch, parser_weights: NDArray, alphas: NDArray | None = None) -> Choice:
        if self.decoder == "brackets":
            support = self._support(batch, parser_weights, alphas)
            return decode(TreeScores(batch, threshold_gains(self, support), grammar_of(self), support))
        shares = _shares(batch, parser_weights)
        overall = batch.shares(np.column_stack([batch.by_sentence(column) for column in shares.T]))
        choice = top_down(batch, list_probabilities(self, batch, alphas), shares, overall)
        if not is_auto(self.threshold):
            choice.chosen &= above(self._support(batch, parser_weights, alphas), self.threshold_) > 0
        return choice

    def _fit_grammar(
        self, batch: Batch, truth: Truth | None, unchecked: Batch | None = None, **_: Any
    ) -> None:
        """Learn it under either decoder, since that can be changed after the fit."""
        decoder, self.decoder = self.decoder, "brackets"
        try:
            super()._fit_grammar(batch, truth, unchecked)
        finally:
            self.decoder = decoder

    def _is_sequential(self) -> bool:
        return self.weights == "running"

    def _prepared_to_predict(self) -> Self:
        if self.weights != "running":
            return self
        runner = copy(self)
        runner._record = RunningRecord(self.level, self.shrinkage)
        return runner

    def weigh(self, batch: Batch) -> NDArray:
        return threshold_gains(self, self._bracket_support(batch))

    def _bracket_support(self, batch: Batch) -> NDArray:
        return self._support(batch, look_up(batch, self.weights_), None)

    def _choose_trees(self, batch: Batch) -> Choice:
        if self.weights != "running" and self.decoder == "brackets":
            return super()._choose_trees(batch)
        if self.weights != "running":
            return self._decode(batch, look_up(batch, self.weights_))
        weights = []
        voted = chosen_above(batch, self._support(batch, np.ones(len(batch.parsers)), None), 0.5)
        for i, sentence in enumerate(batch.sentences):
            one = Batch([sentence], batch.conventions, batch.parsers)
            weights.append(self._record.odds(one) ** self.sharpness_)
            is_voted = self.reference == "vote"
            reference = voted[batch.brackets_in(i)] if is_voted else self._decode(one, weights[-1]).chosen
            self._record.add(one, reference & one.votes.any(axis=1))
        return self._decode(batch, np.concatenate(weights))

    def _inspection_tables(self) -> list[Table]:
        weights = getattr(self, "weights_", {})
        kinds = sorted({kind for by_kind in weights.values() for kind in by_kind})
        rows = [[kind, *(by_kind.get(kind) for by_kind in weights.values())] for kind in kinds]
        return [Table("Weights (* is any other label)", ["bracket", *weights], rows)]


def _shares(batch: Batch, parser_weights: NDArray) -> NDArray:
    return shares_of(parser_weights, batch.answered[batch.bracket_sentence])
