"""How it decides.

1. Each parser gets an error rate, stated or else inferred from a sample of the panel's output, and from it a weight.
2. A pretrained classifier turns the weighted votes on a bracket and its rivals into a probability.
3. A bracket is kept if that is above half the F1 that the model expects, and it crosses nothing better.
4. The safe answer is the best parser's tree where its accuracy was stated, and otherwise the majority's. The model
   has never met this panel, so it overrules the safe answer only by a margin.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from rankcombo.chart.batch import Batch
from rankcombo.decode.brackets import most_expected_f1
from rankcombo.decode.choice import Choice
from rankcombo.legacy.consensus_2.features import best_votes, bracket_features
from rankcombo.legacy.consensus_2.measures import expected_f1
from rankcombo.legacy.consensus_2.panel import Panel, weigh_panel
from rankcombo.legacy.consensus_2.traits import ErrorModel
from rankcombo.legacy.untaught import Untaught
from rankcombo.stacking.boosting import Ensemble
from rankcombo.stacking.calibration import bounded, logit
from rankcombo.stacking.columns import Columns, matrix

# The constants were chosen on the yardstick's dev panels.
_UNPROPOSED = 0.01  # off the threshold, for the gold brackets that nobody proposed
_LEAST_THRESHOLD = 0.4  # on a panel that disagrees much, the expected F1 is too unsure to go lower
_MAJORITY_MARGIN = 0.03
_MARGIN_BY_GAIN = [0.005, 0.015], [1.0, 0.0]  # the best parser's margin, by the expected gain over it ...
_MARGIN_BY_WEIGHT = [0.38, 0.5], [0.0, 0.08]  # ... times this, by its weight
NEVER = 1.0  # a margin that no probability overcomes


@dataclass
class BracketModel:
    """The pretrained classifier: boosted trees, averaged in log odds with a line through the weighted vote."""

    features: list[str]
    trees: Ensemble
    vote: list[float]  # the line's slope and bias
    blend: list[float]  # the shares of the trees and of the line
    importances: dict[str, float]

    def probability(self, columns: Columns) -> NDArray:
        slope, bias = self.vote
        by_trees = self.trees.log_odds(matrix(columns, self.features))
        by_vote = slope * logit(bounded(columns["support"].astype(np.float32))) + bias
        return expit(np.average([by_trees, by_vote], axis=0, weights=self.blend))


@dataclass
class Consensus(Untaught):
    """The consensus of one panel."""

    panel: Panel
    classifier: BracketModel
    margin: float

    @property
    def weights(self) -> dict[str, float]:
        return self.panel.weights

    def probability(self, batch: Batch) -> NDArray:
        """That each of the batch's brackets is right."""
        shortlist, columns = bracket_features(batch, self.panel)
        return shortlist.everywhere(self.classifier.probability(columns))

    def head_start(self, batch: Batch) -> NDArray:
        """By bracket: the margin if the safe answer has it, and minus the margin if not."""
        if self.panel.informed:
            return self.margin * (2 * best_votes(batch, self.panel) - 1)
        parsers, majority = len(self.panel.weights), majority_of(batch)
        # With a bare tree or so from each of a few parsers, a tie is settled against the bracket, as in a vote; and
        # on unseen parsers the model overrules two trees of three no better than chance, so it never tries.
        few_trees = np.diff(batch.tree_offsets)[batch.bracket_sentence] <= np.clip(parsers, 2, 3)
        majority[few_trees & (majority == 0)] = -1
        return np.where(few_trees & (parsers > 2), NEVER, self.margin) * majority

    def choose(self, batch: Batch, threshold: float) -> Choice:
        return most_expected_f1(batch, self.probability(batch), threshold - self.head_start(batch))


@dataclass
class ConsensusModel:
    """What is pretrained. It knows nothing of a parser's name, a label or a word."""

    errors: ErrorModel
    informed: BracketModel  # for a panel whose best parser's accuracy is stated
    uninformed: BracketModel

    @property
    def classifier(self) -> BracketModel:
        return self.uninformed

    def fit(self, batch: Batch, accuracies: Mapping[str, float] | None) -> tuple[Consensus, float]:
        """The consensus of the panel that ``batch`` is a sample of, and the probability that a bracket needs."""
        panel = weigh_panel(batch, self.errors.predict(batch), accuracies)
        consensus = Consensus(panel, self.informed if panel.informed else self.uninformed, _MAJORITY_MARGIN)
        probability = consensus.probability(batch)
        expected = expected_f1(probability, most_expected_f1(batch, probability).chosen)
        if panel.informed:  # the less there is to gain, and the more one parser leads, the wider the margin
            gain = expected - expected_f1(probability, best_votes(batch, panel))
            weight = panel.weights[min(panel.errors, key=panel.errors.__getitem__)]
            margin = np.interp(gain, *_MARGIN_BY_GAIN) * np.interp(weight, *_MARGIN_BY_WEIGHT)
            consensus = replace(consensus, margin=float(margin))
        return consensus, max(expected / 2 - _UNPROPOSED, _LEAST_THRESHOLD)


def majority_of(batch: Batch) -> NDArray:
    """By bracket: 1 if most of the parsers that answered have it, -1 if most lack it, and 0 at a tie."""
    return np.sign(2 * batch.votes.sum(axis=1) - batch.answered.sum(axis=1)[batch.bracket_sentence])
