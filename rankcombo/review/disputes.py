"""Find the stretches of a sentence where an answer should remove the most errors, and their readings.

Plausible trees are drawn from the brackets' probabilities. Each local difference between a draw and the current tree
is a reading on offer. A dispute holds the few readings of which the best is, over the draws, furthest ahead.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.decode.scores import TreeScores

MOST_READINGS, MOST_BRACKETS = 3, 6  # of a dispute
_DRAWS = 64
_TOGETHER = 0.9  # the correlation between brackets that the same trees hold
_WORTH_READING = 0.04  # errors, that a further reading should be expected to remove


class Dispute(NamedTuple):
    sentence: int
    rows: NDArray  # the batch's brackets that some reading has and some lacks
    readings: NDArray  # readings by rows: whether it has the bracket. The first is the current tree's.
    gain: float  # the errors that an answer should remove


def _draws(batch: Batch, probability: NDArray, chosen: NDArray, closed: NDArray) -> NDArray:
    """Draws by brackets: where a tree that is drawn differs from the ``chosen`` one."""
    random = np.random.default_rng(0)
    weights = batch.tree_weights(1.0, batch.probabilities(NEUTRAL_ALPHA))
    support = batch.support(weights)
    variance = np.maximum(support * (1 - support), 0)
    together = _TOGETHER * (variance > 1e-9)
    shared, own = np.sqrt(together / np.maximum(variance, 1e-9)), np.sqrt(1 - together)
    level = np.where(closed, np.where(chosen, 1e6, -1e6), ndtri(np.clip(probability, 1e-12, 1 - 1e-12)))
    found = []
    for _ in range(_DRAWS):
        luck = random.standard_normal(len(weights)) * np.sqrt(weights)
        mean = np.bincount(batch.tree_sentence, luck, len(batch))[batch.bracket_sentence]
        noise = shared * (batch.support(luck) - support * mean) + own * random.standard_normal(len(support))
        found.append(TreeScores(batch, level + noise).best() != chosen)
    return np.array(found)


def _as_numbers(marks: NDArray) -> list[int]:
    """Each row as the bits of a number."""
    return [int.from_bytes(row, "little") for row in np.packbits(marks, axis=1, bitorder="little")]


def _pieces(marked: int, links: list[int]) -> Iterator[int]:
    """The connected components of the marked brackets."""
    while marked:
        piece, edge = 0, marked & -marked
        while edge:
            last = edge.bit_length() - 1
            piece |= 1 << last
            edge = (edge | links[last] & marked) & ~piece
        marked ^= piece
        yield piece


def _changes(differs: NDArray, *linkings: NDArray) -> NDArray:
    """Changes by brackets: the parts of the draws that can be made alone, and are small enough to ask about."""
    draws, size = set(_as_numbers(differs)), (differs.shape[1] + 7) // 8
    found = {
        piece for links in map(_as_numbers, linkings) for draw in draws for piece in _pieces(draw, links)
    }
    small = sorted((piece.bit_count(), piece) for piece in found if piece.bit_count() <= MOST_BRACKETS)
    packed = np.frombuffer(b"".join(piece.to_bytes(size, "little") for _, piece in small), np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1, count=differs.shape[1], bitorder="little") > 0


def _best_changes(changes: NDArray, merit: NDArray, clash: NDArray, near: NDArray) -> tuple[NDArray, float]:
    """Those of one dispute, the first being no change. ``merit`` is by bracket and draw: 1 if a change is right."""
    taken, best, offered = np.zeros((1, changes.shape[1]), dtype=bool), np.zeros(merit.shape[1]), changes
    while len(taken) < MOST_READINGS and len(offered):
        outcomes = np.maximum(offered @ merit, best)
        top = outcomes.mean(axis=1).argmax()
        if len(taken) > 1 and outcomes[top].mean() - best.mean() < _WORTH_READING:
            break
        taken, best = np.vstack([taken, offered[top]]), outcomes[top]
        rows = taken.any(axis=0)
        close = changes[changes @ (rows @ near)]
        offered = np.vstack([close[~(close @ (change @ clash))] | change for change in taken])
        offered = offered[(offered | rows).sum(axis=1) <= MOST_BRACKETS]
    return taken, float(best.mean())


def disputes_in(batch: Batch, probability: NDArray, chosen: NDArray, closed: NDArray) -> Iterator[Dispute]:
    """No two share a bracket or cross, so any answers to them agree. None involves a ``closed`` bracket."""
    draws, fields = _draws(batch, probability, chosen, closed), batch.brackets
    doubtful = np.logical_or.reduce(draws)
    for i in np.unique(batch.bracket_sentence[doubtful]).tolist():
        rows = batch.bracket_offsets[i] + np.flatnonzero(doubtful[batch.brackets_in(i)])
        start, end, differs = fields["start"][rows, None], fields["end"][rows, None], draws[:, rows]
        crossing = (start < start.T) & (end > start.T) & (end < end.T)
        clash = crossing | crossing.T | (start == start.T) & (end == end.T)
        touch, overlap = clash | (start == start.T) | (end == end.T), (start < end.T) & (end > start.T)
        changes, merit = _changes(differs, clash, touch), 2.0 * differs.T - 1
        while len(changes):
            taken, gain = _best_changes(changes, merit, clash, overlap)
            asked = taken.any(axis=0)
            if gain > 0:
                yield Dispute(i, rows[asked], taken[:, asked] ^ chosen[rows[asked]], gain)
            changes = changes[~(changes @ (asked @ clash))]
