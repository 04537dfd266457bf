"""Brackets that are known to be right or wrong, be it from gold trees or from a reader."""

from __future__ import annotations

from typing import NamedTuple

from numpy.typing import NDArray

from rankcombo.chart.batch import Batch


class Checked(NamedTuple):
    batch: Batch
    right: NDArray  # by bracket
    weight: NDArray  # by bracket: how many observations it counts for, which is 0 where nothing is known
    by_reader: bool = False  # or else from gold trees
