"""Each tree's expected score against the other trees of its sentence, under a distribution over them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch

_BLOCK = 1 << 22  # pairs of trees compared at once


def _empty_mass(batch: Batch, weights: NDArray) -> NDArray:
    """Two trees with no brackets agree fully, which sums over brackets cannot see."""
    empty = batch.tree_size == 0
    return empty * np.bincount(batch.tree_sentence, weights * empty, len(batch))[batch.tree_sentence]


def expected_precision(batch: Batch, weights: NDArray) -> NDArray:
    return batch.holds @ (weights @ batch.holds) / np.maximum(batch.tree_size, 1) + _empty_mass(
        batch, weights
    )


def approximate_f1(batch: Batch, weights: NDArray) -> NDArray:
    precision = expected_precision(batch, weights)
    recall = batch.holds @ ((weights / np.maximum(batch.tree_size, 1)) @ batch.holds) + _empty_mass(
        batch, weights
    )
    return 2 * precision * recall / np.maximum(precision + recall, 1e-300)


def expected_tree_f1(batch: Batch, weights: NDArray) -> NDArray:
    """``weights`` may have a second axis, to score many distributions for the price of one."""
    utility = np.zeros(weights.shape)
    starts, columns = batch.holds.indptr, batch.holds.indices
    for i in np.flatnonzero(np.diff(batch.tree_offsets)).tolist():
        trees, brackets = batch.trees_in(i), batch.brackets_in(i)
        sizes = batch.tree_size[trees]
        held = np.zeros((len(sizes), brackets.stop - brackets.start + 1), dtype=np.float32)
        brackets_held = columns[starts[trees.start] : starts[trees.stop]] - brackets.start
        held[np.repeat(np.arange(len(sizes)), sizes), brackets_held] = 1
        held[:, -1] = sizes == 0
        half = np.maximum(sizes, 1) / 2
        step = max(1, _BLOCK // len(sizes))
        for row in range(0, len(sizes), step):
            f1 = held[row : row + step] @ held.T / (half[row : row + step, None] + half)
            utility[trees][row : row + step] = f1 @ weights[trees]
    return utility
