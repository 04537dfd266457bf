"""Trees as triples of parent, child and next child, which is all that a grammar knows of them.

Punctuation is set aside, a phrase has an edge at both ends, and a tag is cut to its first two letters.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.decode._triples import triples_of_lists, triples_of_trees
from rankcombo.trees import SYMBOLS, Forest, symbol
from rankcombo.trees.conventions import Conventions, labels_of

TAG_LETTERS = 2
_BITS = 21  # for each symbol of a key
_MIDDLE = 1 << _BITS - 1


class Triples(NamedTuple):
    """For each occurrence: the triple's key in this process, and the number of the tree that has it."""

    key: NDArray
    tree: NDArray


def _keyed(symbols: NDArray, tree: NDArray) -> Triples:
    cut = np.arange(len(SYMBOLS))
    for tag in np.unique(-symbols[symbols < 0]).tolist():
        cut[tag] = symbol(SYMBOLS[tag][:TAG_LETTERS])
    return Triples(keys_of(np.where(symbols < 0, -cut.take(np.abs(symbols)), symbols)), tree)


def keys_of(symbols: NDArray) -> NDArray:
    """Pack the rows that ``symbols_of`` gives."""
    parent, child, following = (symbols + _MIDDLE).T
    return (parent << _BITS | child) << _BITS | following


def symbols_of(keys: NDArray) -> NDArray:
    """Unpack keys into rows, where a label is its symbol, a tag minus its symbol, and the root or an edge 0."""
    return (keys[:, None] >> np.array([2 * _BITS, _BITS, 0]) & (1 << _BITS) - 1) - _MIDDLE


def of_trees(trees: Iterable[Forest | None], conventions: Conventions) -> Triples:
    """Find the triples of clean trees."""
    return _keyed(*triples_of_trees(trees, labels_of(conventions)))


def of_first_trees(batch: Batch, with_tags: bool = True) -> Triples:
    """Find the triples of the first tree of each of the batch's lists."""
    symbols, tree = triples_of_lists(batch.charts)
    return _keyed(symbols if with_tags else np.maximum(symbols, -1), tree)


def odd_share(trees: Sequence[Forest | None], reference: Iterable[Forest], conventions: Conventions) -> float:
    """Measure the share of the trees that have a triple that no ``reference`` tree has."""
    found = of_trees(trees, conventions)
    is_new = ~np.isin(found.key, of_trees(reference, conventions).key)
    return len(np.unique(found.tree[is_new])) / max(len(trees), 1)


class Oddness:
    """Which trees have a triple that no gold tree of another sentence has."""

    def __init__(self, gold: Sequence[Forest], conventions: Conventions) -> None:
        self.conventions = conventions
        found = of_trees(gold, conventions)
        self.keys, first, kind = np.unique(found.key, return_index=True, return_inverse=True)
        is_shared = np.bincount(kind, found.tree != found.tree[first][kind], len(first)) > 0
        self.only_in = np.where(is_shared, -1, found.tree[first])  # by key: the one sentence that has it

    def share(self, trees: Sequence[Forest | None]) -> float:
        """Measure the share of odd ones among trees for the first so many of the gold trees' sentences."""
        found = of_trees(trees, self.conventions)
        at = np.searchsorted(self.keys, found.key)
        is_odd = (np.append(self.keys, -1)[at] != found.key) | (np.append(self.only_in, -1)[at] == found.tree)
        return len(np.unique(found.tree[is_odd])) / max(len(trees), 1)
