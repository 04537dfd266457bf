"""From each parser's error rate, and how far apart the parsers are, to their weights.

Seen as vectors over brackets, two parsers are about ``1 - F1`` apart, and so are a parser and the gold trees. So
error rates and distances give the covariance of the errors, and with it the weighted vote that lies nearest to
the gold trees. Near copies share one weight, and a parser that only repeats a better one's errors gets none.
Saved models depend on what these functions return.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch

_RIDGE = 0.1  # of each error, added to it: the errors are known only roughly
_LEAST_VARIANCE = 0.05  # of the smallest error, in any direction
_SWEEPS, _CONVERGED = 200, 1e-6  # of coordinate descent


def distances(batch: Batch, marginals: NDArray) -> NDArray:
    """Parsers by parsers, over the sentences that both answered. For 1-best votes this is 1 - F1."""
    asked = batch.answered[batch.bracket_sentence].astype(float)
    sizes, squares = batch.votes.T @ asked, (marginals**2).T @ asked
    return (squares + squares.T - 2 * marginals.T @ marginals) / (sizes + sizes.T + 1)


def typical(distance: NDArray) -> float:
    return float(max(distance.sum() / max(len(distance) * (len(distance) - 1), 1), 1e-3))


def nearest_weights(errors: NDArray, distance: NDArray) -> NDArray:
    """The weights, none negative and summing to 1, under which the vote has the least squared error."""
    values, vectors = np.linalg.eigh((errors[:, None] + errors - distance) / 2 + _RIDGE * np.diag(errors))
    covariance = vectors * np.maximum(values, _LEAST_VARIANCE * errors.min()) @ vectors.T
    weights = np.zeros(len(errors))
    for _ in range(_SWEEPS):
        before = weights.copy()
        for i, row in enumerate(covariance):
            weights[i] = max(weights[i] + (1 - row @ weights) / row[i], 0)
        if np.abs(weights - before).max() < _CONVERGED * weights.max():
            break
    return weights / weights.sum()


def by_parser(values: Mapping[str, float], parsers: Sequence[str]) -> NDArray:
    """A parser that was not in the sample is taken to be average."""
    return np.array([values.get(name, sum(values.values()) / len(values)) for name in parsers])
