"""From the stacker's probabilities to trees, and to confidences that can be taken at face value."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth, f_score
from rankcombo.decode.brackets import expected_f1, head_start, most_expected_f1, under_grammar
from rankcombo.decode.choice import Choice
from rankcombo.decode.grammar import Grammar
from rankcombo.stacking.calibration import IDENTITY, Curve, calibrated, fit_curve, moved_curve
from rankcombo.stacking.stage import reliance

_LEAST_THRESHOLD = 0.2  # however poor the parsers are
_HALF_CALIBRATED = 30  # new trees, which have as much say in the curves as an earlier model
_MARGIN_BY_GAIN = [0.0, 0.004], [0.12, 0.0]  # held-out gains in F1, and the margins that they call for


@dataclass
class DecisionRule:
    """Keep the brackets above a threshold. Where combining gains little, overrule the best parser only by a margin."""

    best_parser: str
    margin: float
    bracket_curve: Curve
    sentence_curve: Curve

    @classmethod
    def fit(
        cls, truth: Truth, held_out: NDArray, best_parser: str, threshold: float | str
    ) -> tuple[DecisionRule, float]:
        """The rule, not yet calibrated, and its threshold. A ``threshold`` that is a number stands, with no margin."""
        batch, margin = truth.batch, 0.0
        if isinstance(threshold, str):
            threshold = max(truth.score(most_expected_f1(batch, held_out).chosen) / 2, _LEAST_THRESHOLD)
            alone = batch.votes[:, batch.parsers.index(best_parser)] > 0
            gain = truth.score(most_expected_f1(batch, held_out, threshold).chosen) - truth.score(alone)
            margin = float(np.interp(gain, *_MARGIN_BY_GAIN)) * reliance(len(batch))
        return cls(best_parser, margin, IDENTITY, IDENTITY), float(threshold)

    def calibrated_on(self, truth: Truth, held_out: NDArray, chosen: NDArray) -> DecisionRule:
        """Fit the curves to the trees that are written."""
        sure, f1 = expected_f1(truth.batch, held_out, chosen), f_score(*truth.counts(chosen).T)
        return replace(
            self,
            bracket_curve=fit_curve(held_out[chosen], truth.right[chosen]),
            sentence_curve=fit_curve(sure, f1),
        )

    def calibrated_after(
        self, earlier: DecisionRule, truth: Truth, held_out: NDArray, chosen: NDArray
    ) -> DecisionRule:
        """Move an earlier rule's curves toward these trees, which may be few."""
        sure, f1 = expected_f1(truth.batch, held_out, chosen), f_score(*truth.counts(chosen).T)
        share = len(f1) / (len(f1) + _HALF_CALIBRATED)
        return replace(
            self,
            bracket_curve=moved_curve(earlier.bracket_curve, held_out[chosen], truth.right[chosen], share),
            sentence_curve=moved_curve(earlier.sentence_curve, sure, f1, share),
        )

    def choose(
        self, batch: Batch, probability: NDArray, threshold: float, grammar: Grammar | None = None
    ) -> Choice:
        choice = most_expected_f1(
            batch, probability, threshold - head_start(batch, self.best_parser, self.margin)
        )
        choice = under_grammar(choice, grammar)
        choice.probability = calibrated(probability, self.bracket_curve)
        choice.threshold = calibrated(np.asarray(choice.threshold), self.bracket_curve)
        choice.confidence = calibrated(np.asarray(choice.confidence), self.sentence_curve)
        return choice
