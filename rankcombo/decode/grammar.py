"""A grammar: how often each triple of parent, child and next child was seen, and so what it costs.

A triple that was seen a few times is free, and one that was never seen costs the grammar's weight. Not having seen a
triple says little if one of its labels is rare, so it then costs less.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.decode.triples import TAG_LETTERS, keys_of, symbols_of
from rankcombo.trees import SYMBOLS, symbol

EDGE, UNKNOWN, TOP, _NAMED = range(4)  # places in the table of prices, as ``_spans.pxd`` has them
_MOST_NAMES = 100  # of labels, and of tags. The rest are unknown, so that the table stays small
_FREE_COUNT, _SMOOTHING = 2.5, 0.5  # occurrences: from which a triple is free; and added to every count
_FAMILIAR = 3  # phrases with a label, at which its triples cost half


def _commonest(symbols: NDArray, counts: NDArray) -> list[int]:
    totals = np.bincount(symbols[symbols > 0], np.broadcast_to(counts[:, None], symbols.shape)[symbols > 0])
    found: list[int] = np.flatnonzero(totals).tolist()
    return sorted(found, key=lambda x: (-round(float(totals[x]), 6), SYMBOLS[x]))[:_MOST_NAMES]


@dataclass
class TripleCounts:
    labels: list[str]
    tags: list[str]
    triples: NDArray  # rows of three places
    counts: NDArray
    trees: float  # that were counted

    @classmethod
    def of(cls, keys: NDArray, weights: NDArray) -> TripleCounts:
        """Count the triples with these keys, each occurrence with its weight."""
        distinct, kind = np.unique(keys[weights > 0], return_inverse=True)
        symbols, counts = symbols_of(distinct), np.bincount(kind, weights[weights > 0], len(distinct))
        labels, tags = _commonest(symbols, counts), _commonest(-symbols, counts)
        place = {x: i for i, x in enumerate([*labels, *(-tag for tag in tags)], _NAMED)} | {0: EDGE}
        triples = np.array([place.get(x, UNKNOWN) for x in symbols.ravel().tolist()], np.int16).reshape(-1, 3)
        triples[symbols[:, 0] == 0, 0] = TOP
        order = np.lexsort(triples.T)
        trees = float(counts[(triples[:, 0] == TOP) & (triples[:, 1] == EDGE)].sum())
        names = [SYMBOLS[x] for x in labels], [SYMBOLS[x] for x in tags]
        return cls(*names, triples[order], counts[order].astype(np.float32), trees)

    @classmethod
    def empty(cls) -> TripleCounts:
        return cls([], [], np.empty((0, 3), np.int16), np.empty(0, np.float32), 0.0)

    def keyed(self) -> tuple[NDArray, NDArray]:
        """Give the keys and the counts from which ``of`` makes these again, but for triples with an unknown name."""
        symbols = np.array([0] * _NAMED + [symbol(x) for x in self.labels] + [-symbol(x) for x in self.tags])
        is_named = (self.triples != UNKNOWN).all(axis=1)
        return keys_of(symbols[self.triples[is_named]]), self.counts[is_named]

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the lookup tables, some of which hold only in this process."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @property
    def reliability(self) -> float:
        """From 0 to 1. It falls with Good and Turing's estimate of a right tree's unseen triples."""
        return self.trees / max(self.trees + float(self.counts[self.counts <= 1.5].sum()), 1)

    @cached_property
    def familiarity(self) -> NDArray:
        """By place, from 0 to 1: how much it says that a triple with this symbol was not seen."""
        starts = self.triples[:, 1] == EDGE
        phrases = np.bincount(self.triples[starts, 0], self.counts[starts], _NAMED + len(self.labels))
        found = np.concatenate([phrases / (phrases + _FAMILIAR), np.ones(len(self.tags))])
        found[[EDGE, UNKNOWN]] = 1, 0
        return found

    @cached_property
    def prices(self) -> NDArray:
        """By the places of parent, child and next child, from 0 to 1."""
        parents, known = _NAMED + len(self.labels), self.familiarity.astype(np.float32)
        prices = np.ones((parents, len(known), len(known)), np.float32)
        most = _FREE_COUNT + _SMOOTHING
        seen = np.log(most / (self.counts + _SMOOTHING)) / np.log(most / _SMOOTHING)
        prices[tuple(self.triples.T)] = np.maximum(seen, 0)
        return prices * known[:parents, None, None] * known[:, None] * known

    def label_places(self, labels: Iterable[str]) -> NDArray:
        place = {name: i for i, name in enumerate(self.labels, _NAMED)}
        return np.array([place.get(label, UNKNOWN) for label in labels], np.intc)

    def tag_places(self, tags: Iterable[str]) -> NDArray:
        place = {name: i for i, name in enumerate(self.tags, _NAMED + len(self.labels))}
        return np.array([place.get(tag[:TAG_LETTERS], UNKNOWN) for tag in tags], np.intc)

    def symbol_places(self) -> tuple[NDArray, NDArray]:
        """Give each of this process's symbols its place as a label, and as a tag."""
        found = vars(self).get("_symbol_places")
        if found is None or len(found[0]) < len(SYMBOLS):
            names = SYMBOLS[:]
            found = self.label_places(names), self.tag_places(names)
            found[0][0] = TOP
            self._symbol_places = found
        return found


@dataclass
class Grammar:
    counts: TripleCounts
    weight: float  # the price of a triple that was never seen, in the units of the gains
    shift: float = 0.0  # added to every gain: how the threshold moves under this grammar
    boosts: dict[str, float] = field(
        default_factory=dict
    )  # by label: so many times its support is added to a gain
