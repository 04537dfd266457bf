"""The predictors that look only at each parser's first tree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.decode.choice import Choice
from rankcombo.decode.pick import among
from rankcombo.decode.top_down import top_down
from rankcombo.predict.predictor import BracketWeigher, TreeWeigher
from rankcombo.utils.errors import RankcomboError, warn

_TIED = 1e-6  # the gain of a bracket that is kept at the threshold: never as much as a vote
_TIE_BREAK = 1e-6  # for each bracket: never as much as one shared bracket
_LEAST = 1e-12  # keeps the log of a rate finite


@dataclass(frozen=True)
class Vote(BracketWeigher):
    threshold: float
    ties: str

    def weigh(self, batch: Batch) -> NDArray:
        votes, voters = batch.votes.sum(axis=1), batch.answered.sum(axis=1)[batch.bracket_sentence]
        excess = (votes - self.threshold * voters).round(9)  # so that 2 / 3 is exactly two votes of three
        return np.where((excess == 0) & (votes > 0) & (self.ties == "keep"), _TIED, excess)


class Similarity(TreeWeigher):
    def weigh(self, batch: Batch) -> NDArray:
        shared = batch.holds @ (batch.votes.sum(axis=1) - 1)
        return among(batch, 1, shared - _TIE_BREAK * batch.tree_size)


@dataclass(frozen=True)
class ChartVote:
    look_ahead: bool

    def choose(self, batch: Batch) -> Choice:
        shares, firsts = batch.shares(), batch.probabilities(n_best=1)
        return top_down(batch, firsts, shares[batch.bracket_sentence], shares, self.look_ahead)


@dataclass(frozen=True)
class BayesOdds(BracketWeigher):
    prior: float
    hit_rate: Mapping[str, float]
    false_alarm_rate: Mapping[str, float]

    def weigh(self, batch: Batch) -> NDArray:
        """For each bracket of a first tree; 0 for the rest. A parser that failed adds no evidence."""
        hit, false_alarm = (
            np.clip([rate[name] for name in batch.parsers], _LEAST, 1 - _LEAST)
            for rate in (self.hit_rate, self.false_alarm_rate)
        )
        silence = np.log1p(-hit) - np.log1p(-false_alarm)
        prior = np.clip(self.prior, _LEAST, 1 - _LEAST)
        odds = np.log(prior) - np.log1p(-prior) + (batch.answered @ silence)[batch.bracket_sentence]
        odds += batch.votes @ (np.log(hit) - np.log(false_alarm) - silence)
        return odds * batch.votes.any(axis=1)


@dataclass(frozen=True)
class BayesSwitch(TreeWeigher):
    odds: BayesOdds

    def weigh(self, batch: Batch) -> NDArray:
        # Equation 5, divided by the probability of leaving everything out, is a product of odds.
        return among(batch, 1, batch.holds @ self.odds.weigh(batch))


def order_of(batch: Batch, named: Sequence[str]) -> list[str]:
    """List the ``named`` parsers, and then the others as they were given."""
    given = list(dict.fromkeys(name for sentence in batch.sentences for name in sentence.parse_lists))
    if named and not set(named) & set(given):
        raise RankcomboError(f"order={list(named)!r} does not fit the parsers. Choose from {given}.")
    for name in sorted(set(named) - set(given)):
        warn(f"order names the parser {name!r}, whose output was not given; it abstains.")
    return list(dict.fromkeys([*named, *given]))


@dataclass(frozen=True)
class Cascade(TreeWeigher):
    order: Sequence[str]
    is_complete: bool

    def weigh(self, batch: Batch) -> NDArray:
        order = self.order if self.is_complete else order_of(batch, self.order)
        place = np.array([order.index(name) for name in batch.parsers], dtype=float)
        return among(batch, 1, -place[batch.tree_parser])
