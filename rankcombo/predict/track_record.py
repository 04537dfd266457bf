"""Each parser's track record by kind of bracket, with sparse kinds shrunk toward coarser ones."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.io.sentence import Sentence
from rankcombo.predict.predictor import by_parser
from rankcombo.trees import SYMBOLS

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


def _identities(batch: Batch) -> list[tuple[int, ...]]:
    fields = (batch.brackets[name].tolist() for name in ("label", "first", "last", "copy"))
    return list(zip(batch.bracket_sentence.tolist(), *fields))


def _unproposed(truth: Truth, gold: Batch) -> NDArray:
    """Mark the brackets of ``gold`` that are left when each right candidate has claimed one with its label.

    The same tokens are claimed first. They can differ where the gold tree and the parses disagree on punctuation.
    """
    found = {identity for identity, right in zip(_identities(truth.batch), truth.right) if right}
    claims, wanted = Counter(identity[:2] for identity in found), _identities(gold)
    left = np.zeros(len(wanted), dtype=bool)
    for i in sorted(range(len(wanted)), key=lambda i: wanted[i] not in found):
        claims[wanted[i][:2]] -= 1
        left[i] = claims[wanted[i][:2]] < 0
    return left


class RunningRecord:
    """By parser and kind: twice its hits, and its proposals plus the right brackets. F1 is their ratio."""

    def __init__(self, level: str, shrinkage: float) -> None:
        self.depth, self.shrinkage = LEVELS.index(level) + 1, shrinkage
        self.counts: dict[tuple[str, tuple[str, ...]], list[float]] = {}

    def add(self, batch: Batch, right: NDArray) -> None:
        """Score each parser's first trees, on the sentences that it answered."""
        self._count(batch, batch, batch.votes, right)

    def add_unproposed(self, truth: Truth) -> None:
        """Count the gold brackets that are in no parse, which every parser that answered has missed."""
        batch = truth.batch
        gold = Batch([Sentence({"gold": (tree,)}) for tree in truth.trees], batch.conventions, ["gold"])
        no_votes = np.zeros((len(gold.bracket_sentence), len(batch.parsers)))
        self._count(batch, gold, no_votes, _unproposed(truth, gold))

    def _count(self, panel: Batch, batch: Batch, all_votes: NDArray, right: NDArray) -> None:
        """``all_votes`` and ``right`` are for the brackets of ``batch``, whose sentences are the ``panel``'s."""
        names, kind = kinds_of(batch)
        for parser, votes, asked in zip(panel.parsers, all_votes.T, panel.answered[batch.bracket_sentence].T):
            hits = np.bincount(kind, 2 * votes * right, len(names)).tolist()
            totals = np.bincount(kind, votes + (asked & right), len(names)).tolist()
            for path, hit, total in zip(names, hits, totals):
                for depth in range(1, self.depth + 1 if total else 0):
                    counts = self.counts.setdefault((parser, path[:depth]), [0.0, 0.0])
                    counts[0] += hit
                    counts[1] += total

    def odds_of(self, parser: str, path: tuple[str, ...]) -> float:
        rate = 0.5
        for depth in range(1, min(self.depth, len(path)) + 1):
            hit, total = self.counts.get((parser, path[:depth]), (0.0, 0.0))
            prior = 2 * (self.shrinkage if depth > 1 else 1)
            rate = (hit + prior * rate) / (total + prior)
        return rate / max(1 - rate, 1e-6)

    def odds(self, batch: Batch) -> NDArray:
        """Brackets by parsers."""
        names, kind = kinds_of(batch)
        rows = [[self.odds_of(parser, path) for parser in batch.parsers] for path in names]
        return np.array(rows).reshape(len(names), len(batch.parsers))[kind]


def track_record(truth: Truth, level: str, shrinkage: float) -> dict[str, dict[str, float]]:
    """For each parser and kind, the odds of its F1."""
    batch, record = truth.batch, RunningRecord(level, shrinkage)
    record.add(batch, truth.right)
    record.add_unproposed(truth)
    paths = sorted({(OVERALL,), *(path for _, path in record.counts)})
    return {parser: {path[-1]: record.odds_of(parser, path) for path in paths} for parser in batch.parsers}


def weights_of(kind: str, weights: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    """Give each parser's weight on a kind of bracket, at the finest level that has one."""
    label = kind.partition(" in ")[0]
    return {parser: table.get(kind, table.get(label, table[OVERALL])) for parser, table in weights.items()}


def look_up(batch: Batch, weights: Mapping[str, Mapping[str, float]]) -> NDArray:
    """Give brackets by parsers: the weight at the finest level that has one. With no ``weights``, all are equal."""
    names, kind = kinds_of(batch)
    tables = (
        by_parser(weights, batch.parsers, "weights") if weights else [{OVERALL: 1.0}] * len(batch.parsers)
    )
    own = dict(zip(batch.parsers, tables))
    rows = [list(weights_of(fine, own).values()) for *_, fine in names]
    return np.array(rows).reshape(len(names), len(batch.parsers))[kind]
