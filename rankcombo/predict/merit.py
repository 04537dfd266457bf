"""The predictors that weigh each parser's vote by its track record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch, shares_of
from rankcombo.decode.brackets import above, chosen_above
from rankcombo.decode.choice import Choice
from rankcombo.decode.grammar import Grammar
from rankcombo.decode.top_down import top_down
from rankcombo.predict.lists import AboveThreshold, Distribution
from rankcombo.predict.predictor import BracketWeigher
from rankcombo.predict.track_record import RunningRecord, look_up


@dataclass(frozen=True)
class MeritVote(BracketWeigher):
    weights: Mapping[str, Any] | NDArray  # by parser and kind of bracket; or one batch's, brackets by parsers
    lists: Distribution
    threshold: float
    grammar: Grammar | None
    is_top_down: bool
    prunes: bool  # whether the threshold applies from the top down too

    def _shares(self, batch: Batch) -> NDArray:
        weights = look_up(batch, self.weights) if isinstance(self.weights, Mapping) else self.weights
        return shares_of(weights, batch.answered[batch.bracket_sentence])

    def support(self, batch: Batch) -> NDArray:
        return (batch.marginals(self.lists.within_lists(batch)) * self._shares(batch)).sum(axis=1)

    def weigh(self, batch: Batch) -> NDArray:
        return AboveThreshold(self, self.threshold, self.grammar).weigh(batch)

    def choose(self, batch: Batch) -> Choice:
        if not self.is_top_down:
            return AboveThreshold(self, self.threshold, self.grammar).choose(batch)
        shares = self._shares(batch)
        overall = batch.shares(np.column_stack([batch.by_sentence(column) for column in shares.T]))
        choice = top_down(batch, self.lists.within_lists(batch), shares, overall)
        if self.prunes:
            choice.chosen &= above(self.support(batch), self.threshold) > 0
        return choice


@dataclass(frozen=True)
class RunningVote(BracketWeigher):
    """Its ``record`` grows with each sentence, so it serves one stream."""

    vote: MeritVote
    record: RunningRecord
    sharpness: float
    follows_output: bool  # or else the vote with equal weights

    def choose(self, batch: Batch) -> Choice:
        weights = []
        voted = chosen_above(batch, self.vote.support(batch), 0.5)
        for i, sentence in enumerate(batch.sentences):
            one = Batch([sentence], batch.conventions, batch.parsers)
            weights.append(self.record.odds(one) ** self.sharpness)
            if self.follows_output:
                reference = replace(self.vote, weights=weights[-1]).choose(one).chosen
            else:
                reference = voted[batch.brackets_in(i)]
            self.record.add(one, reference & one.votes.any(axis=1))
        return replace(self.vote, weights=np.concatenate(weights)).choose(batch)
