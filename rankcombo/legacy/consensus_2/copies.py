"""Near copies among the parsers."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rankcombo.legacy.consensus_2.measures import typical

_ALIKE = 0.5  # of the typical distance, within which two parsers are near copies


def likeness(distance: NDArray) -> NDArray:
    """Near 1 for near copies, and near 0 for the rest."""
    return np.exp(-((distance / (_ALIKE * typical(distance))) ** 4))


def gentle_weights(errors: NDArray, distance: NDArray) -> NDArray:
    """Inverse squared errors, shared among near copies. These silence nobody."""
    weights = 1 / errors**2 / likeness(distance).sum(axis=1)
    return weights / weights.sum()
