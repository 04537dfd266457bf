"""Decode the heaviest derivation from productions that some parse holds."""

from __future__ import annotations

from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.decode._productions import heaviest_derivations
from rankcombo.decode.choice import Choice


def derive(batch: Batch, tree_weights: NDArray, penalty: float) -> Choice:
    return Choice.of_derivations(batch, heaviest_derivations(batch.charts, tree_weights, penalty))
