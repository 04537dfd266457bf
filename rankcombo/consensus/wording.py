"""What the words say of which of two parsers is the better, with no gold tree and no third parser.

A good parser lets the words decide where phrases start and end, and so treats the same words the same way: it is
steady. A weak one falls back on the commonest labels and triples, whatever the words: it is conventional, and regular.

Each sign is a matrix of parsers by parsers, from about -1 to 1, and says how far the row's parser is ahead of the
column's in that respect. None knows a name, a label or a word.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch, offsets_of
from rankcombo.consensus import priors
from rankcombo.decode import triples
from rankcombo.stacking.columns import Columns

_WIDEST = 4  # words; wider phrases are alike
_MOST_LOG_RATIO = 4.0  # that one word can give a parser


def _numbered(values: NDArray) -> NDArray:
    return np.unique(values, return_inverse=True)[1].reshape(values.shape)


def _words(batch: Batch) -> tuple[NDArray, NDArray]:
    """Number the words without their case, and give each its sentence."""
    numbers: dict[str, int] = {}
    by_sentence = []
    for chart in batch.charts:
        tokens = chart.forest.text.decode().lower().split(" ") if chart else []
        positions = chart.word_positions if chart else []
        by_sentence.append([numbers.setdefault(tokens[i], len(numbers)) for i in positions])
    sizes = list(map(len, by_sentence))
    return np.array([word for words in by_sentence for word in words], int), np.repeat(
        np.arange(len(batch)), sizes
    )


def _innermost(batch: Batch, at: NDArray, count: int) -> tuple[NDArray, NDArray]:
    """Parsers by words: the width and the label of the narrowest phrase with an edge ``at`` the word, or 0."""
    fields = batch.brackets
    width, label = fields["end"] - fields["start"], _numbered(fields["label"])
    # The codes of a unary chain add up to a code of its own.
    code = np.random.default_rng(0).integers(1, 1 << 48, label.max(initial=0) + 1)[label]
    widths, labels = np.zeros((2, len(batch.parsers), count), np.int64)
    for parser, votes in enumerate(batch.votes.T):
        rows, narrowest = np.flatnonzero(votes), np.full(count, np.iinfo(width.dtype).max)
        np.minimum.at(narrowest, at[rows], width[rows])
        rows = rows[width[rows] == narrowest[at[rows]]]
        widths[parser, at[rows]] = np.minimum(width[rows], _WIDEST)
        np.add.at(labels[parser], at[rows], code[rows])
    return widths, _numbered(labels)


def _times_seen(values: NDArray, answered: NDArray) -> NDArray:
    """Parsers by words: how often the parser has that value, on the words that it ``answered``."""
    return np.array([np.bincount(own, has)[own] for own, has in zip(values, answered)])


def _disputes(outcome: NDArray, answered: NDArray) -> Iterator[tuple[int, int, NDArray, NDArray]]:
    """Give each pair of parsers, with the words at which they agree and those at which they differ."""
    for one, other in combinations(range(len(outcome)), 2):
        both, same = answered[one] & answered[other], outcome[one] == outcome[other]
        yield one, other, both & same, both & ~same


def _steadiness(context: NDArray, width: NDArray, answered: NDArray) -> tuple[NDArray, NDArray]:
    """Ask how much more often each parser does what it did here with these words than with any. Count the cases."""
    again = np.maximum(_times_seen(_numbered(context) * (_WIDEST + 1) + width, answered) - 1, 0)
    usual = np.maximum(_times_seen(width, answered), 1) / np.maximum(answered.sum(axis=1, keepdims=True), 1)
    told = np.log1p(again / usual)
    lead, cases = np.zeros((2, len(width), len(width)))
    for one, other, _, differ in _disputes(width, answered):
        ours, theirs = told[one, differ], told[other, differ]
        cases[one, other] = np.count_nonzero(ours + theirs)
        lead[one, other] = np.clip((ours - theirs) / _MOST_LOG_RATIO, -1, 1).sum() / (
            cases[one, other] + priors.FEW
        )
    return lead - lead.T, cases + cases.T


def _conventionality(label: NDArray, answered: NDArray) -> NDArray:
    """Ask whose label is the one that the two agree on more often, anywhere."""
    lead = np.zeros((len(label), len(label)))
    for one, other, agree, differ in _disputes(label, answered):
        agreed = np.bincount(label[one, agree], minlength=label.max(initial=0) + 1)
        wins = np.sign(agreed[label[one, differ]] - agreed[label[other, differ]])
        lead[one, other] = wins.sum() / (np.count_nonzero(wins) + priors.FEW)
    return lead - lead.T


def _regularity(batch: Batch) -> NDArray:
    """Count each parser's triples of a kind that the two never write in one sentence. All tags are alike."""
    found = triples.of_first_trees(batch, with_tags=False)
    kind, parser, sentence = (
        _numbered(found.key),
        batch.list_parser[found.tree],
        batch.list_sentence[found.tree],
    )
    occasion = _numbered(kind * len(batch) + sentence)
    has = np.zeros((len(batch.parsers), len(kind)), dtype=bool)
    has[parser, occasion] = True
    unshared = np.zeros((len(batch.parsers),) * 2)
    for one, other in permutations(range(len(batch.parsers)), 2):
        own = np.flatnonzero((parser == one) & batch.answered[sentence, other])
        shared = np.bincount(kind[own], has[other, occasion[own]])
        unshared[one, other] = (shared[kind[own]] == 0).sum()
    return (unshared.T - unshared) / (unshared + unshared.T + priors.FEW)


def word_signs(batch: Batch) -> tuple[Columns, NDArray]:
    """Find the signs, and count for each pair the disputes that had a precedent."""
    word, sentence = _words(batch)
    starts, answered = offsets_of(np.bincount(sentence, minlength=len(batch))), batch.answered[sentence].T
    is_first = np.arange(len(word)) == starts[sentence]
    pair = word * (len(word) + 1) + np.where(is_first, 0, np.roll(word, 1) + 1)  # with the word before it
    first = starts[batch.bracket_sentence]
    opened, opened_label = _innermost(batch, first + batch.brackets["start"], len(word))
    closed, closed_label = _innermost(batch, first + batch.brackets["end"] - 1, len(word))
    at_start, start_cases = _steadiness(pair, opened, answered)
    at_end, end_cases = _steadiness(pair, closed, answered)
    signs = {
        "steadiness of a word at the start": _steadiness(word, opened, answered)[0],
        "steadiness of two words at the start": at_start,
        "steadiness of two words at the end": at_end,
        "conventionality at the start": _conventionality(opened_label, answered),
        "conventionality at the end": _conventionality(closed_label, answered),
        "regularity": _regularity(batch),
    }
    return signs, start_cases + end_cases
