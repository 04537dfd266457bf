"""The stacker as it predicts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.decode.choice import Choice
from rankcombo.decode.grammar import Grammar
from rankcombo.predict.abstention import allowing_for_absence
from rankcombo.predict.predictor import TreeWeigher
from rankcombo.stacking.decision import DecisionRule
from rankcombo.stacking.first_stage import FirstStage
from rankcombo.stacking.later_stage import LaterStage
from rankcombo.stacking.second_stage import SecondStage


@dataclass(frozen=True)
class StackPredictor:
    reranker: TreeWeigher | None
    first_stage: FirstStage
    scorers: Sequence[Any]
    second_stage: SecondStage | None
    later_stages: Sequence[LaterStage]
    decision: DecisionRule
    n_best: int | None
    threshold: float
    grammar: Grammar | None
    parser_f1: Mapping[str, float] | None

    def probability(self, batch: Batch) -> tuple[Batch, NDArray]:
        """Give the batch with any brackets that scorers add, and each bracket's probability."""
        own = batch.with_parsers(list(self.first_stage.vote.priors))
        reranked = self.reranker.weigh(own) if self.reranker else None
        probability = self.first_stage.probability(own, reranked, self.n_best)
        if self.second_stage:
            own, probability = self.second_stage.probability(own, probability, self.scorers)
        for stage in self.later_stages:
            own, probability = stage.probability(batch, (own, probability), self.n_best)
        return own, probability

    def choose(self, batch: Batch) -> Choice:
        batch, probability = self.probability(batch)
        choice = self.decision.choose(batch, probability, self.threshold, self.grammar)
        return allowing_for_absence(choice, self.parser_f1)
