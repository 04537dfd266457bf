"""Decode the heaviest set of brackets that do not cross."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.decode._brackets import heaviest_brackets
from rankcombo.decode.choice import Choice


def heaviest(batch: Batch, gains: NDArray) -> Choice:
    """The non-crossing brackets with the greatest total gain. One whose gain is not positive is left out."""
    return Choice(batch, heaviest_brackets(batch.charts, np.ascontiguousarray(gains, dtype=float)))


def heaviest_above(batch: Batch, weights: NDArray, threshold: float) -> Choice:
    """Sagae and Lavie's reparsing: the heaviest tree from the brackets whose weight meets the threshold."""
    return heaviest(batch, np.where(weights >= threshold - 1e-9, weights, 0.0))
