"""Find the decisions in a sentence on which an answer should remove the most errors, and their readings.

Plausible trees are drawn from the brackets' probabilities. Each local difference between a draw and the current tree
is a change on offer, which the decoder completes into its best whole tree. A dispute holds one such reading, or two
that are rivals, beside the current one.

A reader is taken to recognise a reading that is wholly right, and sometimes to guess.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.consensus.priors import GUESSING
from rankcombo.decode.scores import TreeBuilder, TreeScores

MOST_BRACKETS = 6  # of a dispute
_DRAWS = 64
_TOGETHER = 0.9  # the correlation between brackets that the same trees hold
_OFFERED = 8  # changes of a sentence, which the decoder completes
_WORTH_READING = 0.04  # errors, that a third reading should be expected to remove


class Dispute(NamedTuple):
    sentence: int
    rows: NDArray  # the batch's brackets that some reading has and some lacks
    readings: NDArray  # readings by rows: whether it has the bracket. The first is the current tree's.
    builders: list[TreeBuilder]  # of the other readings' trees, whose tags may differ
    gain: float  # the errors that an answer should remove


def _draws(scores: TreeScores, probability: NDArray, chosen: NDArray, closed: NDArray) -> NDArray:
    """Draw trees. The result is draws by brackets: where each differs from the ``chosen`` one."""
    batch, random = scores.batch, np.random.default_rng(0)
    weights = batch.tree_weights(1.0, batch.probabilities(NEUTRAL_ALPHA))
    support = batch.support(weights)
    variance = np.maximum(support * (1 - support), 0)
    together = _TOGETHER * (variance > 1e-9)
    shared, own = np.sqrt(together / np.maximum(variance, 1e-9)), np.sqrt(1 - together)
    level, known = ndtri(np.clip(probability, 1e-12, 1 - 1e-12)), np.where(closed, chosen, np.nan)
    found = []
    for _ in range(_DRAWS):
        luck = random.standard_normal(len(weights)) * np.sqrt(weights)
        mean = np.bincount(batch.tree_sentence, luck, len(batch))[batch.bracket_sentence]
        noise = shared * (batch.support(luck) - support * mean) + own * random.standard_normal(len(support))
        drawn = replace(scores, gains=ndtr(level + noise) - 0.5, known=known)
        found.append(drawn.best() != chosen)
    return np.array(found) & ~closed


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


def _links(batch: Batch, rows: NDArray) -> tuple[NDArray, NDArray]:
    """Mark the pairs of brackets that compete for their words, and those that do or share an edge."""
    start, end = batch.brackets["start"][rows, None], batch.brackets["end"][rows, None]
    crossing = (start < start.T) & (end > start.T) & (end < end.T)
    clash = crossing | crossing.T | (start == start.T) & (end == end.T)
    return clash, clash | (start == start.T) | (end == end.T)


def _worth(questions: NDArray, differs: NDArray) -> NDArray:
    """Estimate the errors that each question's answer removes. ``questions`` holds the changes that each offers."""
    asked = questions.any(axis=1).astype(float)
    merit, errors = questions @ (2.0 * differs.T - 1), asked @ differs.T  # by draw, against the current tree
    best = np.maximum(merit.max(axis=1), 0)
    careful = best * (best == errors)
    guessed = merit.sum(axis=1) / (questions.shape[1] + 1)
    return ((1 - GUESSING) * careful + GUESSING * guessed).mean(axis=1)


def _offers(batch: Batch, draws: NDArray) -> NDArray:
    """Mark each sentence's most promising changes: its best in the first row, its next in the second, and so on."""
    offers, doubtful = np.zeros((_OFFERED, draws.shape[1]), dtype=bool), np.logical_or.reduce(draws)
    for i in np.unique(batch.bracket_sentence[doubtful]).tolist():
        rows = batch.bracket_offsets[i] + np.flatnonzero(doubtful[batch.brackets_in(i)])
        changes = _changes(draws[:, rows], *_links(batch, rows))
        best = np.argsort(-_worth(changes[:, None], draws[:, rows]), kind="stable")[:_OFFERED]
        offers[: len(best), rows] = changes[best]
    return offers


def _change(forced: TreeScores, offer: NDArray, chosen: NDArray, closed: NDArray) -> NDArray:
    """Mark where the best tree with the offered change differs from the chosen one, if that can be asked about."""
    batch, change = forced.batch, forced.best() != chosen
    can_ask = (batch.by_sentence(offer) > 0) & (batch.by_sentence(change & closed) == 0)
    return change & (can_ask & (batch.by_sentence(change) <= MOST_BRACKETS))[batch.bracket_sentence]


def _best_question(changes: NDArray, differs: NDArray, clash: NDArray) -> tuple[list[int], float]:
    """Pick the change that is most worth asking about, with a rival if that is worth reading too."""
    alone = _worth(changes[:, None], differs)
    first = changes[best := int(alone.argmax())]
    is_rival = changes @ (first @ clash) & (changes != first).any(axis=1)
    rivals = np.flatnonzero(is_rival & ((changes | first).sum(axis=1) <= MOST_BRACKETS))
    paired = _worth(changes[np.column_stack([np.full_like(rivals, best), rivals])], differs)
    if paired.max(initial=-np.inf) < alone[best] + _WORTH_READING:
        return [best], float(alone[best])
    return [best, int(rivals[paired.argmax()])], float(paired.max())


def disputes_in(
    scores: TreeScores, probability: NDArray, chosen: NDArray, closed: NDArray
) -> Iterator[Dispute]:
    """No two share a bracket or cross, so any answers to them agree. None involves a ``closed`` bracket."""
    batch, draws = scores.batch, _draws(scores, probability, chosen, closed)
    offers, known = _offers(batch, draws), np.nan if scores.known is None else scores.known
    forced = [replace(scores, known=np.where(offer, ~chosen, known)) for offer in offers]
    completed = np.array([_change(*pair, chosen, closed) for pair in zip(forced, offers)])
    changing = np.logical_or.reduce(completed)
    for i in np.unique(batch.bracket_sentence[changing]).tolist():
        rows = batch.bracket_offsets[i] + np.flatnonzero(changing[batch.brackets_in(i)])
        changes, clash = completed[:, rows], _links(batch, rows)[0]
        left = np.flatnonzero(changes.any(axis=1))
        while len(left):
            places, gain = _best_question(changes[left], draws[:, rows], clash)
            asked = changes[taken := left[places]].any(axis=0)
            readings = np.vstack([np.zeros_like(asked), changes[taken]])[:, asked] ^ chosen[rows[asked]]
            yield Dispute(i, rows[asked], readings, [forced[k].builder(i) for k in taken], gain)
            left = left[~(changes[left] @ (asked @ clash))]
