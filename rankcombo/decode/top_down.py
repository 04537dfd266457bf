"""Decode by voting on children, from the root down."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.decode._top_down import vote_top_down
from rankcombo.decode.choice import Choice


def top_down(
    batch: Batch, probabilities: NDArray, trust: NDArray, overall: NDArray, look_ahead: bool = True
) -> Choice:
    """``trust`` (brackets by parsers) and ``overall`` (sentences by parsers) sum to 1 along each row."""
    support = (batch.marginals(probabilities) * trust).sum(axis=1)
    chosen = np.zeros(len(support), dtype=bool)
    confidence = np.zeros(len(batch))
    for i, chart in enumerate(batch.charts):
        if chart is not None:
            trees, brackets = batch.trees_in(i), batch.brackets_in(i)
            winners, confidence[i] = vote_top_down(
                chart,
                probabilities[trees],
                batch.tree_parser[trees],
                trust[brackets],
                overall[i],
                support[brackets],
                look_ahead,
            )
            chosen[brackets][winners] = True
    return Choice(batch, chosen, probability=support, confidence=confidence)
