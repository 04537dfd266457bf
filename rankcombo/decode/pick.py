"""Decode by picking one whole parse."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.decode._build import nodes_of
from rankcombo.decode.choice import Choice


def best_trees(batch: Batch, utility: NDArray, allowed: NDArray | bool = True) -> NDArray:
    """The index of the best allowed tree of each sentence that has a chart. A tie goes to the lower rank."""
    if not len(utility):
        return np.empty(0, dtype=np.intp)
    sizes = np.diff(batch.tree_offsets)
    firsts, sizes = batch.tree_offsets[:-1][sizes > 0], sizes[sizes > 0]
    utility = np.where(allowed, utility, -np.inf)
    tied = utility >= np.repeat(np.maximum.reduceat(utility, firsts), sizes) - 1e-9
    order = batch.tree_rank * len(utility) + np.arange(len(utility))
    return np.minimum.reduceat(np.where(tied, order, np.iinfo(np.intp).max), firsts) % len(utility)


def held_by(batch: Batch, trees: NDArray) -> NDArray:
    chosen = np.zeros(len(batch.bracket_sentence), dtype=bool)
    chosen[batch.holds[trees].indices] = True
    return chosen


def among(batch: Batch, n_best: int | None, utility: NDArray) -> NDArray:
    """The utility, with the trees past each list's first ``n_best`` ruled out."""
    return np.where(batch.within(n_best), utility, -np.inf)


def pick(batch: Batch, utility: NDArray) -> Choice:
    trees = best_trees(batch, utility)
    derivations: list[list[int]] = [[] for _ in batch.charts]
    sentences = batch.tree_sentence[trees]
    picked = dict(zip(sentences.tolist(), (trees - batch.tree_offsets[sentences]).tolist()))
    for i, tree in picked.items():
        if chart := batch.charts[i]:
            derivations[i] = nodes_of(chart, tree)
    return Choice(batch, held_by(batch, trees), derivations, tree_scores=utility, picked=picked)
