"""Sample weights, as numbers of copies. So every method has them, and a weight of 2 is exactly a repeated sentence."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankcombo.metrics.parseval import checked_weights
from rankcombo.utils.errors import RankcomboError

_MOST_COPIES, _MOST_GROWTH = 20_000, 4  # a fit may grow to so many sentences, or so many times its own number


def copies_for(sample_weight: ArrayLike, count: int) -> NDArray:
    """Say how many times each of ``count`` sentences is used.

    Weights that average under 1, or that would make too many copies, are scaled. Fractions are then rounded so that
    like weights keep their sum: of ten sentences with the weight 1.3, three are used twice.
    """
    weights = np.array(checked_weights(sample_weight, count))
    if not (used := int(np.count_nonzero(weights))):
        raise RankcomboError("every sample_weight is zero. Give some sentence a weight above zero.")
    total = np.clip(weights.sum(), used, max(_MOST_COPIES, _MOST_GROWTH * used))
    order, copies = np.argsort(weights, kind="stable"), np.zeros(count, dtype=np.intp)
    copies[order] = np.diff(np.round(np.cumsum(weights[order] / weights.sum() * total)), prepend=0)
    return copies
