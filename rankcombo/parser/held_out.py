"""Trees that a parser was not trained on: which to set aside, its score there, and what its confidence is worth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.chart.keys import Keys
from rankcombo.chart.truth import Truth, f_score
from rankcombo.decode.choice import Choice
from rankcombo.parser.predictor import NAME, Parsed, ParserPredictor, Rating
from rankcombo.stacking.calibration import Curve, calibrated, fit_smooth_curve
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.errors import Incidents
from rankcombo.utils.runner import Place

NEGLIGIBLE = 0.05  # of the trees: a model is hardly better for being trained on these too
_ENOUGH, _AMPLE = 100, 500  # trees, to hold out
_RUNS = 10


def held_out_count(trees: int) -> int:
    """A quarter of a small treebank, and a twentieth of a large one."""
    return max(min(trees // 4, _ENOUGH), min(int(trees * NEGLIGIBLE), _AMPLE), int(trees > 1))


def one_split(trees: int) -> tuple[NDArray, NDArray]:
    """The trees to train on, and those to hold out: a few runs, which sample every genre and cut few documents."""
    parts = np.array_split(np.arange(count := held_out_count(trees)), _RUNS)
    unseen = np.concatenate([part + (trees - count) * (i + 1) // _RUNS for i, part in enumerate(parts)])
    return np.setdiff1d(np.arange(trees), unseen), unseen


class Trial(NamedTuple):
    """A model like a fitted one, and trees that it has not seen."""

    predictor: ParserPredictor
    size: int  # the trees on which it was trained
    unseen: Sequence[Forest]


@dataclass
class Calibration:
    bracket: Curve
    sentence: Curve

    def of_rating(self, rating: Rating) -> Rating:
        sure, brackets = rating
        chances = calibrated(np.array([bracket[3] for bracket in brackets]), self.bracket).tolist()
        rated = [(label, start, end, p) for (label, start, end, _), p in zip(brackets, chances)]
        return float(calibrated(np.array(sure), self.sentence)), rated

    def __call__(self, choice: Choice, place: Place) -> Choice:
        """Calibrate, as a stage. It was fitted on the brackets that are written, so only those change."""
        if choice.probability is not None and choice.confidence is not None:
            chances = calibrated(choice.probability, self.bracket)
            choice.probability = np.where(choice.chosen, chances, choice.probability)
            choice.confidence = calibrated(choice.confidence, self.sentence)
            if choice.threshold is not None:
                choice.threshold = np.where(
                    choice.chosen, calibrated(choice.threshold, self.bracket), choice.threshold
                )
        return choice


def held_out_score(
    parsed: Sequence[Parsed], gold: Sequence[Forest], conventions: Conventions
) -> tuple[float, Calibration | None]:
    """Score a parser's first trees, and calibrate them if they were rated."""
    batch = Batch([result.sentence() for result in parsed], conventions, [NAME])
    truth, chosen = Truth(batch, ((tree,) for tree in gold), Incidents()), batch.votes[:, 0] > 0
    f1, brackets, sentences = f_score(*truth.counts(chosen).T), [], []
    for i, result in enumerate(parsed):
        if result.forest and result.rating:
            chance = {bracket[:3]: bracket[3] for bracket in result.rating[1]}
            placed = Keys(batch, i).placed(result.forest, chosen)
            brackets += [
                (chance[x], truth.right[row]) for row, x in placed.items() if row >= 0 and x in chance
            ]
            sentences.append((result.rating[0], f1[i]))
    curves = (
        fit_smooth_curve(*np.array(pairs, dtype=float).reshape(-1, 2).T) for pairs in (brackets, sentences)
    )
    return truth.score(chosen), Calibration(*curves) if sentences else None
