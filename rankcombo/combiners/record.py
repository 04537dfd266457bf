"""Each parser's track record by kind of bracket, with sparse kinds shrunk toward coarser ones."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.trees._forest import SYMBOLS

LEVELS = ("overall", "label", "parent")
OVERALL = "*"


def kinds_of(batch: Batch) -> tuple[list[tuple[str, str, str]], NDArray]:
    """The distinct kinds of bracket, each named at every level; and the kind of each bracket."""
    codes = batch.brackets["label"].astype(np.int64) << 32 | batch.brackets["parent"]
    distinct, kind = np.unique(codes, return_inverse=True)
    pairs = [(SYMBOLS[code >> 32], SYMBOLS[code & 0xFFFFFFFF]) for code in distinct.tolist()]
    return [
        (OVERALL, label, f"{label} in {parent if parent[0] != ' ' else 'TOP'}") for label, parent in pairs
    ], kind


class Record:
    """For each kind and parser: twice its hits, and its proposals plus the right brackets. F1 is the ratio."""

    def __init__(self, level: str, shrinkage: float) -> None:
        self.depth, self.shrinkage = LEVELS.index(level) + 1, shrinkage
        self.counts: dict[str, NDArray] = {}
        self.paths: dict[str, tuple[str, ...]] = {}

    def add(self, names: tuple[str, ...], counts: NDArray) -> None:
        for depth, name in enumerate(names[: self.depth], 1):
            self.counts[name] = self.counts.get(name, 0) + counts
            self.paths[name] = names[:depth]

    def odds(self, names: tuple[str, ...]) -> NDArray | float:
        rate: NDArray | float = 0.5
        for depth, name in enumerate(names[: self.depth]):
            if name in self.counts:
                prior = 2 * (self.shrinkage if depth else 1)
                rate = (self.counts[name][0] + prior * rate) / (self.counts[name][1] + prior)
        return np.minimum(rate / np.maximum(1 - rate, 1e-9), 1e6)


def tallies(votes: NDArray, asked: NDArray, right: NDArray) -> NDArray:
    """What each bracket adds to ``Record.counts``. Only brackets of some parser's first tree take part."""
    found = (right & votes.any(axis=1))[:, None]
    return np.stack([2 * votes * found, votes + asked * found], axis=1)


def track_record(batch: Batch, right: NDArray, level: str, shrinkage: float) -> dict[str, dict[str, float]]:
    """For each parser and kind, the odds of its F1."""
    names, kind = kinds_of(batch)
    rows = np.flatnonzero(batch.votes.any(axis=1))
    totals = np.zeros((len(names), 2, len(batch.parsers)))
    asked = batch.answered[batch.bracket_sentence[rows]]
    np.add.at(totals, kind[rows], tallies(batch.votes[rows], asked, right[rows]))
    record = Record(level, shrinkage)
    record.add((OVERALL,), np.zeros(totals.shape[1:]))
    for path, counts in zip(names, totals):
        if counts.any():
            record.add(path, counts)
    odds = {name: np.asarray(record.odds(path)) for name, path in sorted(record.paths.items())}
    return {
        parser: {name: float(row[i]) for name, row in odds.items()} for i, parser in enumerate(batch.parsers)
    }


def look_up(batch: Batch, weights: Mapping[str, Mapping[str, float]]) -> NDArray:
    """Brackets by parsers: the weight at the finest level that has one; 0 where the parser failed."""
    names, kind = kinds_of(batch)
    tables = [weights[parser] for parser in batch.parsers]
    rows = [[own.get(fine, own.get(label, own[OVERALL])) for own in tables] for _, label, fine in names]
    return np.array(rows).reshape(len(names), len(tables))[kind] * batch.answered[batch.bracket_sentence]
