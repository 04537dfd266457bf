"""The predictors over Fossum and Knight's distribution: a prior for each parser, and a softmax over its list."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.chart.expected import approximate_f1, expected_precision, expected_tree_f1
from rankcombo.decode.brackets import above, expected_f1
from rankcombo.decode.choice import Choice
from rankcombo.decode.grammar import Grammar
from rankcombo.decode.pick import among, pick
from rankcombo.decode.productions import derive
from rankcombo.predict.predictor import BracketWeigher, PerParser, TreeWeigher, as_vector, decoded

UTILITIES = {"f1": expected_tree_f1, "approx_f1": approximate_f1, "precision": expected_precision}


@dataclass(frozen=True)
class Distribution:
    alpha: PerParser
    n_best: int | None
    priors: PerParser = 1.0

    def within_lists(self, batch: Batch) -> NDArray:
        """Give each tree its share of its list."""
        return batch.probabilities(as_vector(self.alpha, batch.parsers, "alpha"), self.n_best)

    def over_trees(self, batch: Batch) -> NDArray:
        return batch.tree_weights(as_vector(self.priors, batch.parsers, "priors"), self.within_lists(batch))

    def support(self, batch: Batch) -> NDArray:
        return batch.support(self.over_trees(batch))


class Supporter(Protocol):
    def support(self, batch: Batch) -> NDArray:
        """Give each bracket its share of the weight."""


@dataclass(frozen=True)
class AboveThreshold(BracketWeigher):
    voters: Supporter
    threshold: float
    grammar: Grammar | None

    def _gains(self, support: NDArray) -> NDArray:
        """A grammar trades brackets near the threshold against each other, so under one a gain is the margin."""
        return support - self.threshold + 1e-9 if self.grammar else above(support, self.threshold)

    def weigh(self, batch: Batch) -> NDArray:
        return self._gains(self.voters.support(batch))

    def choose(self, batch: Batch) -> Choice:
        support = self.voters.support(batch)
        return decoded(batch, self._gains(support), self.grammar, support)


@dataclass(frozen=True)
class LeastRisk(TreeWeigher):
    distribution: Distribution
    utility: str

    def weigh(self, batch: Batch) -> NDArray:
        utilities = UTILITIES[self.utility](batch, self.distribution.over_trees(batch))
        return among(batch, self.distribution.n_best, utilities)


@dataclass(frozen=True)
class Productions:
    distribution: Distribution
    penalty: float

    def choose(self, batch: Batch) -> Choice:
        return derive(batch, self.distribution.over_trees(batch), self.penalty)


class FirstOfList:
    """Each list's first tree. A bracket's probability is its share of the list."""

    def choose(self, batch: Batch) -> Choice:
        first = pick(batch, np.zeros(len(batch.tree_rank)))
        probability = batch.support(batch.tree_weights(1.0, batch.probabilities(NEUTRAL_ALPHA)))
        sure = expected_f1(batch, probability, first.chosen)
        return Choice(batch, first.chosen, first.derivations, probability, sure, picked=first.picked)
