"""Voting weighted by each parser's track record (Nowson and Dale 2007, section 5)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.base import parameters
from rankcombo.base.earlier import Earlier
from rankcombo.base.estimator import conventions_of, grammar_of
from rankcombo.base.folds import HeldOut
from rankcombo.base.hooks import Needs, Summary
from rankcombo.base.method import fit_grammar, is_fitted, tuned
from rankcombo.base.parameters import AUTO, either, is_auto, maximise, number, one_of
from rankcombo.base.training_data import TrainingData
from rankcombo.base.warm import WarmCombiner, join_grammar
from rankcombo.base.weighers import BracketCombiner
from rankcombo.base.weighted import (
    Alpha,
    ListWeigher,
    best_boost,
    best_threshold,
    distribution_of,
    fit_alpha,
    join_alpha,
)
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.predict.merit import MeritVote, RunningVote
from rankcombo.predict.predictor import by_parser
from rankcombo.predict.track_record import LEVELS, OVERALL, RunningRecord, look_up, track_record, weights_of
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.tables import Table

_SHARPNESS = (0.5, 1.0, 1.5, 2.0, 3.0)  # the grid on which it is tuned
_BY_LABEL: parameters.Rule = (parameters.per_parser(number())[0], "a dict of label to number")


class MeritocraticVoter(ListWeigher, WarmCombiner, BracketCombiner):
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
    warm_start : bool
        Whether ``fit`` goes on from the last fit, which the new trees then move as far as their number warrants.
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

    running_: tuple[str, float, str] | None = None  # the level, shrinkage and reference of a running record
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
        warm_start: bool = False,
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
        self.warm_start = warm_start
        self.conventions = conventions

    def _given_weights(self) -> dict[str, dict[str, float]]:
        tables = {}
        for name, value in self.weights.items() if isinstance(self.weights, Mapping) else ():
            table = value if isinstance(value, Mapping) else {OVERALL: value}
            if not table:
                raise RankcomboError(f"weights for {name!r} is empty. Give it at least one label, or '*'.")
            by_kind = {conventions_of(self).key_of(kind): float(weight) for kind, weight in table.items()}
            tables[str(name)] = {OVERALL: float(np.mean(list(table.values()))), **by_kind}
        return tables

    def _running(self) -> tuple[str, float, str] | None:
        if is_fitted(self):
            return self.running_
        return (self.level, self.shrinkage, self.reference) if self.weights == "running" else None

    def learn(self, batch: Batch, truth: Truth | None) -> None:
        self.sharpness_ = 1.0 if isinstance(self.sharpness, str) else float(self.sharpness)
        self.threshold_ = 0.5 if isinstance(self.threshold, str) else float(self.threshold)
        self.alpha_ = fit_alpha(self, batch)
        if self.weights == "running":
            self.running_ = self.level, self.shrinkage, self.reference
            self.__dict__.pop("weights_", None)
            return
        given = self._given_weights() or {name: {OVERALL: 1.0} for name in batch.parsers}
        self.weights_ = dict(zip(batch.parsers, by_parser(given, batch.parsers, "weights")))
        if truth is None:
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
        vote = self._vote(parser_weights, alphas)
        if vote.is_top_down:
            return self.threshold_, truth.score(vote.choose(truth.batch).chosen)
        return best_threshold(truth, vote.support(truth.batch), self.threshold)

    def _vote(self, weights: Mapping[str, Any] | NDArray, alphas: NDArray | None = None) -> MeritVote:
        lists, threshold = distribution_of(self, alphas), tuned(self, "threshold", 0.5)
        is_top_down, prunes = self.decoder == "top_down", not is_auto(self.threshold)
        return MeritVote(weights, lists, threshold, grammar_of(self), is_top_down, prunes)

    def _learn(self, batch: Batch, truth: Truth | None, with_grammar: bool = True, **options: Any) -> HeldOut:
        """The grammar is learned under either decoder, since that can be changed after the fit."""
        held_out = super()._learn(batch, truth, False, **options)
        if with_grammar:
            fit_grammar(self, batch, truth, decoder="brackets")
        return held_out

    def _check_can_go_on(self) -> None:
        if self.running_ or self.weights == "running":
            raise RankcomboError("a running record keeps no weights to go on from. Fit afresh.")

    def _join(self, earlier: Earlier, data: TrainingData) -> None:
        old, step = earlier.model, earlier.step(data.batch)
        if is_auto(self.weights):
            kinds = sorted(
                {kind for model in (old, self) for table in model.weights_.values() for kind in table}
            )
            joined = {
                x: step.weights(weights_of(x, old.weights_), weights_of(x, self.weights_)) for x in kinds
            }
            self.weights_ = {name: {kind: joined[kind][name] for kind in kinds} for name in self.parsers_}
        if is_auto(self.sharpness):
            self.sharpness_ = step.of_panel(old.sharpness_, self.sharpness_)
        if is_auto(self.threshold):
            self.threshold_ = step.of_panel(old.threshold_, self.threshold_)
        join_alpha(self, old, step)
        join_grammar(self, earlier, data, decoder="brackets")

    def _needs(self) -> Needs:
        return super()._needs()._replace(order=bool(self._running()))

    def _weigher(self) -> MeritVote | RunningVote:
        if not (running := self._running()):
            return self._vote(self.weights_ if is_fitted(self) else self._given_weights())
        level, shrinkage, reference = running
        sharpness = self.sharpness_ if is_fitted(self) else tuned(self, "sharpness", 1.0)
        return RunningVote(self._vote({}), RunningRecord(level, shrinkage), sharpness, reference == "output")

    def _summary(self) -> Summary:
        weights = getattr(self, "weights_", {})
        kinds = sorted({kind for by_kind in weights.values() for kind in by_kind})
        rows = [[kind, *(by_kind.get(kind) for by_kind in weights.values())] for kind in kinds]
        return Summary([Table("Weights (* is any other label)", ["bracket", *weights], rows)])
