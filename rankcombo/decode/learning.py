"""Learn a grammar for a method: count it, tune its weight, and keep it from erasing rare labels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth, f_score
from rankcombo.decode import triples
from rankcombo.decode.grammar import Grammar, TripleCounts
from rankcombo.decode.scores import TreeScores
from rankcombo.trees import SYMBOLS, Forest
from rankcombo.trees.conventions import Conventions

_USUAL_WEIGHT = 0.9  # times the mean gain of a chosen bracket, for a grammar that is wholly reliable
_SELECTIVITY = 8  # the power by which a parser's say falls with its irregularity
_MOST_REGULAR = 0.6  # of the median parser's irregularity: less than that earns no more say
_BESIDE_GOLD = 0.5  # a parser's tree counts for so much where there is a gold tree
_FOLDS = 5
_TRIED = (0.6, 0.75, 0.9, 1.1, 1.35)  # times the usual weight. Less may do for easy text, but not the next
_LAST_RESORT = 0.3  # the same, if they all cost too much
_MOST_LOST = 0.0025  # F1, for the sake of the grammar
_ODD_COST = 0.05  # the F1 that is worth as much as every tree being odd
_SHIFTS = (0.0, -0.06, 0.06)  # times the mean gain
_ODDNESS = 0.65  # of the gold trees', which is low enough: it grows faster than theirs on other text
_KEPT_SHARE = 0.8  # of the median parser's count, below which a label is boosted
_BEYOND_SUPPORT = 3  # times its total support, beyond which it is not
_RARE = 0.005  # of the brackets: a label that has less starts with a boost, as a sample says little of it
_RELIABLE = 0.6  # a grammar that is less so boosts less
_BOOSTS, _FEWEST = 4, 20  # rounds; and the sentences on which it can be seen that a label is lacking
_BOOST = 3.3  # times the mean gain, in a round


def counted(trees: Sequence[Forest], conventions: Conventions) -> TripleCounts:
    keys = triples.of_trees(trees, conventions).key
    return TripleCounts.of(keys, np.ones(len(keys)))


def _says(batch: Batch, found: triples.Triples) -> NDArray:
    """Weigh the parsers by how much of a grammar they have: few triples that occur once, in trees that are sound."""
    parser = batch.list_parser[found.tree]
    is_parser = np.array([isinstance(name, str) for name in batch.parsers]) & batch.answered.any(axis=0)
    if not is_parser.any():  # a scorer's proposals go by a number
        return np.zeros(len(is_parser))
    counts = [np.unique(found.key[parser == i], return_counts=True)[1] for i in range(len(is_parser))]
    once = np.array([((x == 1).sum() + 1) / (x.sum() + 1) for x in counts])
    asked = batch.answered[batch.bracket_sentence] * is_parser
    share = (batch.votes * asked).sum(axis=1) / np.maximum(asked.sum(axis=1), 1)
    agreement = f_score(share @ batch.votes, share @ asked, batch.votes.sum(axis=0))
    says = (agreement / np.maximum(once, _MOST_REGULAR * np.median(once[is_parser]))) ** _SELECTIVITY
    return says * is_parser


class _Occurrences(NamedTuple):
    """Of triples: each one's key, the sentence that it is from, and how much it counts."""

    key: NDArray
    sentence: NDArray
    weight: NDArray

    def counts(self, without: range = range(0)) -> TripleCounts:
        is_left_out = (without.start <= self.sentence) & (self.sentence < without.stop)
        return TripleCounts.of(self.key, self.weight * ~is_left_out)


def _in_parses(batch: Batch) -> _Occurrences:
    """Each sentence's first trees count for one tree between them."""
    found = triples.of_first_trees(batch)
    says, sentence = _says(batch, found), batch.list_sentence[found.tree]
    return _Occurrences(found.key, sentence, says[batch.list_parser[found.tree]] / max(says.sum(), 1e-300))


def _occurrences(
    batch: Batch, truth: Truth | None, unchecked: Batch | None, earlier: Grammar | None
) -> _Occurrences:
    parts = [parsed := _in_parses(batch)]
    if truth:
        gold = triples.of_trees(truth.trees, batch.conventions)
        parts = [
            parsed._replace(weight=_BESIDE_GOLD * parsed.weight),
            _Occurrences(*gold, np.ones(len(gold.key))),
        ]
    if unchecked:
        more = _in_parses(unchecked)
        parts.append(more._replace(sentence=more.sentence + len(batch)))
    if earlier:
        keys, counts = earlier.counts.keyed()
        parts.append(_Occurrences(keys, np.full(len(keys), -1), counts))
    return _Occurrences(*map(np.concatenate, zip(*parts)))


class _HeldOut:
    """Decodes each run of the sentences with the counts of the other runs."""

    def __init__(self, scores: TreeScores, truth: Truth, occurrences: _Occurrences) -> None:
        cuts = np.unique(np.linspace(0, len(scores.batch), _FOLDS + 1).astype(int)).tolist()
        self.runs = []
        for start, stop in pairwise(cuts):
            rows = slice(*scores.batch.bracket_offsets[[start, stop]])
            part = truth.take(np.arange(start, stop)).batch
            own = TreeScores(part, scores.gains[rows], support=np.asarray(scores.support)[rows])
            self.runs.append((own, occurrences.counts(without=range(start, stop))))

    def under(self, grammar: Grammar) -> list[TreeScores]:
        return [own.under(replace(grammar, counts=counts)) for own, counts in self.runs]

    def __call__(self, grammar: Grammar) -> NDArray:
        return _chosen(self.under(grammar))


def _chosen(parts: Sequence[TreeScores]) -> NDArray:
    return np.concatenate([part.best() for part in parts])


def tuned_weight(usual: float, measure: Callable[[float], tuple[float, float]], oddness: float) -> float:
    """Find the weight that best trades F1 against odd trees beyond the share ``oddness``.

    ``measure`` gives a weight's held-out F1 and share of odd trees.
    """
    plain = measure(0.0)[0]
    worth: dict[float, float] = {}
    for weight in (usual * factor for factor in _TRIED):
        f1, odd = measure(weight)
        if f1 >= plain - _MOST_LOST:
            worth[weight] = f1 - _ODD_COST * max(odd - oddness, 0)
        if odd <= oddness:
            break
    return max(worth, key=worth.__getitem__, default=usual * _LAST_RESORT)


def _boosts(
    scores: TreeScores, step: float, decode: Callable[[dict[str, float]], NDArray]
) -> dict[str, float]:
    """Raise each label that is written far less often than the parsers write it."""
    batch = scores.batch
    symbols, label = np.unique(batch.brackets["label"], return_inverse=True)
    parsers = [i for i, name in enumerate(batch.parsers) if isinstance(name, str)]
    usual = np.median([np.bincount(label, batch.votes[:, i], len(symbols)) for i in parsers], axis=0)
    wanted = np.minimum(
        _KEPT_SHARE * usual, _BEYOND_SUPPORT * np.bincount(label, scores.support, len(symbols))
    )
    rarity = np.maximum(1 - usual / max(_RARE * usual.sum(), 1e-9), 0)
    boosts = {SYMBOLS[x]: step * part for x, part in zip(symbols.tolist(), rarity.tolist()) if part}
    for _ in range(_BOOSTS if len(batch) >= _FEWEST else 0):
        lacking = symbols[np.bincount(label, decode(boosts), len(symbols)) < wanted - 0.5].tolist()
        if not lacking:
            break
        boosts |= {SYMBOLS[x]: boosts.get(SYMBOLS[x], 0) + step for x in lacking}
    return dict(sorted(boosts.items()))


def learn_grammar(
    scores: TreeScores,
    truth: Truth | None,
    moves_threshold: bool = False,
    unchecked: Batch | None = None,
    earlier: Grammar | None = None,
    share: float = 1.0,
) -> tuple[Grammar, Callable[[Grammar], NDArray]]:
    """Learn the grammar for a method that gives these ``scores``, and say how to decode their sentences fairly.

    ``unchecked`` holds further sentences, which have no gold trees. The counts of an ``earlier`` grammar are added,
    and its tuned values move by the ``share`` toward those that suit these sentences.
    """
    batch, plain = scores.batch, scores.under(None).best()
    occurrences = _occurrences(batch, truth, unchecked, earlier)
    counts, unit = occurrences.counts(), float(scores.gains[plain].mean()) if plain.any() else 0.5
    grammar = Grammar(counts, _USUAL_WEIGHT * unit * counts.reliability)
    decode: Callable[[Grammar], NDArray] = lambda trial: scores.under(trial).best()  # noqa: E731
    if truth:
        decode = held_out = _HeldOut(scores, truth, occurrences)
        oddness = triples.Oddness(truth.trees, batch.conventions)

        def measure(weight: float) -> tuple[float, float]:
            parts = held_out.under(replace(grammar, weight=weight)) if weight else [scores.under(None)]
            return truth.score(_chosen(parts)), oddness.share(
                [tree for part in parts for tree in part.trees()]
            )

        grammar.weight = tuned_weight(grammar.weight, measure, _ODDNESS * oddness.share(truth.trees))
        if moves_threshold:
            shifts = [unit * shift for shift in _SHIFTS]
            grammar.shift = max(shifts, key=lambda shift: truth.score(decode(replace(grammar, shift=shift))))
    step = _BOOST * unit * min(counts.reliability / _RELIABLE, 1)
    grammar.boosts = _boosts(scores, step, lambda boosts: decode(replace(grammar, boosts=boosts)))
    if earlier:
        grammar.weight += (1 - share) * (earlier.weight - grammar.weight)
        grammar.shift += (1 - share) * (earlier.shift - grammar.shift)
        grammar.boosts = {
            label: share * grammar.boosts.get(label, 0) + (1 - share) * earlier.boosts.get(label, 0)
            if label in earlier.counts.labels
            else grammar.boosts.get(label, 0)
            for label in sorted({*grammar.boosts, *earlier.boosts})
        }
    return grammar, decode
