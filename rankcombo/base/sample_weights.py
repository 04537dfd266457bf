"""Sample weights, as numbers of copies. So every method has them, and a weight of 2 is exactly a repeated sentence."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankcombo.utils.errors import RankcomboError

_MOST_COPIES, _MOST_GROWTH = 20_000, 4  # a fit may grow to so many sentences, or so many times its own number


def copies_for(sample_weight: ArrayLike, count: int) -> NDArray:
    """Say how many times each of ``count`` sentences is used.

    Weights that average under 1, or that would make too many copies, are scaled. Fractions are then rounded so that
    like weights keep their sum: of ten sentences with the weight 0.3, three are used.
    """
    try:
        weights = np.asarray(sample_weight, dtype=float)
    except (TypeError, ValueError):
        weights = np.array(np.nan)
    if weights.shape != (count,) or not ((weights >= 0) & np.isfinite(weights)).all():
        raise RankcomboError(
            f"sample_weight does not fit. Give a number of 0 or more for each of the {count} sentences."
        )
    if not (used := int(np.count_nonzero(weights))):
        raise RankcomboError("every sample_weight is zero. Give some sentence a weight above zero.")
    total = np.clip(weights.sum(), used, max(_MOST_COPIES, _MOST_GROWTH * used))
    order, copies = np.argsort(weights, kind="stable"), np.zeros(count, dtype=np.intp)
    copies[order] = np.diff(np.round(np.cumsum(weights[order] / weights.sum() * total)), prepend=0)
    return copies
