"""From scores to probabilities that mean what they say."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

Curve = list[list[float]]  # the x and the y of its knots
IDENTITY: Curve = [[0.0, 1.0], [0.0, 1.0]]
_PER_KNOT = 300  # predictions
_MOST_KNOTS = 20
_EDGE = 0.01  # how near to 0 or 1 a probability may come
_FREE_BIAS = 10  # as a column, so large that the pull on its weight is slight
_SLOPE = 0.01  # the least that a curve rises, so that it keeps the order


def logit(probability: NDArray, smoothing: float = 0.0) -> NDArray:
    """``smoothing`` is added to both outcomes. Without it, the probability must be ``bounded``."""
    return np.log((probability + smoothing) / (1 - probability + smoothing))


def bounded(probability: NDArray) -> NDArray:
    return np.clip(probability, _EDGE, 1 - _EDGE)


def logistic_fit(
    columns: NDArray,
    right: NDArray,
    centre: Sequence[float],
    pull: float | NDArray,
    counts: NDArray | float = 1.0,
) -> NDArray:
    """Logistic regression on rows that count so many times, with its weights drawn toward ``centre``."""

    def loss(weights: NDArray) -> tuple[float, NDArray]:
        scores, gap = columns @ weights, weights - centre
        value = (counts * np.logaddexp(0, scores)).sum() - scores @ (counts * right) + pull * gap @ gap
        return value, counts * (expit(scores) - right) @ columns + 2 * pull * gap

    return minimize(loss, np.array(centre, dtype=float), jac=True, method="L-BFGS-B").x


def fit_curve(predicted: NDArray, actual: NDArray) -> Curve:
    """A rising line through the means of equal bins, so that it corrects the level and keeps the order."""
    if len(predicted) < _PER_KNOT:
        return IDENTITY
    from sklearn.isotonic import isotonic_regression  # only fitting needs it

    bins = np.array_split(np.argsort(predicted, kind="stable"), min(len(predicted) // _PER_KNOT, _MOST_KNOTS))
    x = np.array([predicted[rows].mean() for rows in bins])
    y = isotonic_regression([actual[rows].mean() for rows in bins])
    y = (1 - _SLOPE) * y + _SLOPE * x
    return [[0.0, *x.tolist(), 1.0], [0.0, *y.tolist(), float(min(1.0, y[-1] + 1 - x[-1]))]]


def fit_smooth_curve(predicted: NDArray, actual: NDArray) -> Curve:
    """A line in log odds, for which a few dozen predictions are enough. Its slope is drawn toward 1."""

    def columns(values: NDArray) -> NDArray:
        return np.column_stack([logit(values, _EDGE / 10), np.full(len(values), _FREE_BIAS)])

    slope, bias = logistic_fit(columns(predicted), actual, [1, 0], 1)
    knots = np.array([0, *expit(np.linspace(-7, 7, 57)), 1])
    return [knots.tolist(), (expit(columns(knots) @ [max(slope, _SLOPE), bias]) * (knots > 0)).tolist()]


def moved_curve(curve: Curve, predicted: NDArray, actual: NDArray, share: float) -> Curve:
    """Move a curve by the ``share`` toward one that suits these predictions."""
    knots, fitted = map(np.array, fit_smooth_curve(predicted, actual))
    return [knots.tolist(), (share * fitted + (1 - share) * calibrated(knots, curve)).tolist()]


def calibrated(values: NDArray, curve: Curve) -> NDArray:
    return np.interp(values, curve[0], curve[1])


def calibration_error(predicted: NDArray, actual: NDArray, bins: int = 10) -> float:
    """The expected calibration error, over bins of equal width."""
    which = np.minimum((predicted * bins).astype(int), bins - 1)
    return float(np.abs(np.bincount(which, predicted - actual)).sum() / max(len(predicted), 1))
