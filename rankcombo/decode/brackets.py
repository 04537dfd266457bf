"""Decode the heaviest set of brackets that do not cross."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import f_score
from rankcombo.decode._brackets import heaviest_brackets
from rankcombo.decode.choice import Choice

_ROUGH = 0.45  # half of a typical F1, for a first estimate of the real one


def heaviest(batch: Batch, gains: NDArray, rightward: bool = False) -> Choice:
    """The non-crossing brackets with the greatest total gain. One whose gain is not positive is left out.

    Of equally heavy sets, the one that branches to the left wins, from the root down; or to the right.
    """
    gains = np.ascontiguousarray(gains, dtype=float)
    return Choice(batch, heaviest_brackets(batch.charts, gains, rightward), gains=gains)


def above(weights: NDArray, threshold: float) -> NDArray:
    """The gains of Sagae and Lavie's reparsing: the weights that meet the threshold, within rounding."""
    return np.where(weights >= threshold - 1e-9, weights, 0.0)


def heaviest_above(batch: Batch, weights: NDArray, threshold: float) -> Choice:
    return heaviest(batch, above(weights, threshold))


def expected_f1(batch: Batch, probability: NDArray, chosen: NDArray) -> NDArray:
    """By sentence; 0 where there is no parse."""
    matched, gold, test = map(batch.by_sentence, (probability * chosen, probability, chosen))
    return f_score(matched, gold, test) * batch.answered.any(axis=1)


def most_expected_f1(batch: Batch, probability: NDArray, threshold: float | NDArray = _ROUGH) -> Choice:
    """A bracket raises the expected corpus F1 when its probability is above half that F1, which is ``threshold``."""
    choice = heaviest(batch, probability - threshold)
    choice.threshold = np.broadcast_to(threshold, probability.shape)
    choice.probability, choice.confidence = probability, expected_f1(batch, probability, choice.chosen)
    return choice


def head_start(batch: Batch, parser: str, margin: float) -> NDArray:
    """By bracket: the margin if the parser has it, minus the margin if not, and 0 where the parser failed."""
    if parser not in batch.parsers:
        return np.zeros(len(batch.votes))
    column = batch.parsers.index(parser)
    return margin * (2 * batch.votes[:, column] - 1) * batch.answered[batch.bracket_sentence, column]
