"""The stacker as it predicts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rankcombo.chart.batch import Batch
from rankcombo.decode.choice import Choice
from rankcombo.decode.grammar import Grammar
from rankcombo.predict.abstention import allowing_for_absence
from rankcombo.predict.predictor import TreeWeigher
from rankcombo.stacking.decision import DecisionRule
from rankcombo.stacking.first_stage import FirstStage
from rankcombo.stacking.second_stage import SecondStage


@dataclass(frozen=True)
class StackPredictor:
    reranker: TreeWeigher | None
    first_stage: FirstStage
    scorers: Sequence[Any]
    second_stage: SecondStage | None
    decision: DecisionRule
    n_best: int | None
    threshold: float
    grammar: Grammar | None
    parser_f1: Mapping[str, float] | None

    def choose(self, batch: Batch) -> Choice:
        reranked = self.reranker.weigh(batch) if self.reranker else None
        probability = self.first_stage.probability(batch, reranked, self.n_best)
        if self.second_stage:
            batch, probability = self.second_stage.probability(batch, probability, self.scorers)
        choice = self.decision.choose(batch, probability, self.threshold, self.grammar)
        return allowing_for_absence(choice, self.parser_f1)
