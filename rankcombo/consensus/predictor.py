"""The consensus as it predicts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from rankcombo.chart.batch import Batch
from rankcombo.consensus.trust import Trust
from rankcombo.decode.brackets import under_grammar
from rankcombo.decode.choice import Choice
from rankcombo.decode.grammar import Grammar
from rankcombo.predict.abstention import allowing_for_absence


@dataclass(frozen=True)
class ConsensusPredictor:
    trust: Trust
    threshold: float
    grammar: Grammar | None
    parser_f1: Mapping[str, float] | None

    def choose(self, batch: Batch) -> Choice:
        choice = under_grammar(self.trust.choose(batch, self.threshold), self.grammar)
        return allowing_for_absence(choice, self.parser_f1)
