"""How the consensus decides. The rule is the same for any number of parsers and trees.

1. Each parser gets an error rate: the stated one, or else a linear function of its ``traits``.
2. The parsers get the ``weights`` under which their vote lies nearest to the gold trees.
3. A logistic regression turns the weighted vote on a bracket, its rivals and its kind into a probability.
4. A bracket is kept if that is above half the expected F1, and it crosses nothing better.
5. If the best parser's accuracy was stated, it is overruled only by a margin of twice its lead over the next.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.chart.truth import f_score
from rankcombo.decode.brackets import head_start, most_expected_f1
from rankcombo.decode.choice import Choice
from rankcombo.legacy.consensus_3.accuracies import with_stated
from rankcombo.legacy.consensus_3.features import bracket_features
from rankcombo.legacy.consensus_3.traits import sample_distances, traits
from rankcombo.legacy.consensus_3.weights import nearest_weights
from rankcombo.legacy.untaught import Untaught
from rankcombo.stacking.kinds import Kinds

_EMPHASIS = 1.2  # on differences in error: F1 asks more for the better parser than least squares does
_MARGIN_BY_LEAD = 2
_UNPROPOSED = 0.01  # off the threshold, for the gold brackets that nobody proposed


def parser_weights(batch: Batch, errors: NDArray, distance: NDArray) -> dict[str, float]:
    """Only the differences between the ``errors`` matter: the worst parser errs about as much as it differs."""
    farthest = max(distance.max(), 1e-3)
    errors = np.maximum(farthest + _EMPHASIS * (errors - errors.max()), farthest / 10)
    marginals = batch.marginals(batch.probabilities(NEUTRAL_ALPHA))
    # A list's marginals err less than its first tree, by about their distance from it.
    hedging = ((marginals - batch.votes) ** 2).sum(axis=0) / (2 * batch.votes.sum(axis=0) + 1)
    weights = nearest_weights(np.maximum(errors - hedging, errors / 2), sample_distances(batch, marginals))
    return dict(zip(batch.parsers, weights.tolist()))


def expected_f1(probability: NDArray, chosen: NDArray) -> float:
    return float(f_score(probability @ chosen, probability.sum(), chosen.sum()))


@dataclass
class BracketModel:
    coefficients: dict[str, float]  # by feature
    bias: float
    importances: dict[str, float]

    @property
    def features(self) -> list[str]:
        return list(self.coefficients)


@dataclass
class Consensus(Untaught):
    """The consensus of one panel."""

    weights: dict[str, float]
    kinds: Kinds
    classifier: BracketModel
    best_parser: str
    margin: float

    def probability(self, batch: Batch) -> NDArray:
        """That each of the batch's brackets is right."""
        shortlist, columns = bracket_features(batch, self.weights, self.kinds)
        log_odds = sum(weight * columns[name] for name, weight in self.classifier.coefficients.items())
        return shortlist.everywhere(expit(log_odds + self.classifier.bias))

    def choose(self, batch: Batch, threshold: float) -> Choice:
        favour = head_start(batch, self.best_parser, self.margin)
        return most_expected_f1(batch, self.probability(batch), threshold - favour)


@dataclass
class ConsensusModel:
    """What is pretrained: ten numbers."""

    trait_weights: dict[str, float]
    classifier: BracketModel

    def fit(self, batch: Batch, accuracies: Mapping[str, float] | None) -> tuple[Consensus, float]:
        """The consensus of the panel that ``batch`` is a sample of, and the probability that a bracket needs."""
        distance = sample_distances(batch, batch.votes)
        found = traits(batch, distance)
        errors = np.sum([weight * found[name] for name, weight in self.trait_weights.items()], axis=0)
        if accuracies:
            errors = with_stated(errors, distance, accuracies, batch.parsers)
        best, lead = batch.parsers[errors.argmin()], float(np.ptp(np.sort(errors)[:2]))
        margin = _MARGIN_BY_LEAD * lead if best in map(str, accuracies or ()) else 0.0
        weights = parser_weights(batch, errors, distance)
        consensus = Consensus(weights, Kinds.of(batch), self.classifier, best, margin)
        probability = consensus.probability(batch)
        f1 = expected_f1(probability, most_expected_f1(batch, probability).chosen)
        return consensus, f1 / 2 - _UNPROPOSED
