"""Words: their tags, by identity if they are known and otherwise by shape and ending."""

from __future__ import annotations

import zlib
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.parser.pcfg import smoothing
from rankcombo.parser.pcfg._events import Tokens
from rankcombo.trees.align import spelling_key
from rankcombo.trees.words import word_shape

FIELDS = ("rare", "shape", "end1", "end2", "end3", "end4", "folded", "word", "tag")
LATTICE: smoothing.Lattice = [
    ("rare", []),
    ("rare shape", [0]),
    ("rare shape end1", [1]),
    ("rare shape end2", [2]),
    ("rare shape end3", [3]),
    ("rare end4", [4]),
    ("folded", [5]),
    ("word", [6]),
]
_RARE = 5  # occurrences, at most
_DEPTH = {"(": 1, ")": -1}
_SPELT_OUT = {"-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}", "-LRB-": "(", "-RRB-": ")"}
Tagged = Sequence[tuple[str, int]]


def _plain(word: str) -> str:
    return _SPELT_OUT.get(word, word)


def count_words(tagged: Tagged) -> dict[str, Any]:
    pairs = sorted(Counter((_plain(word), tag) for word, tag in tagged).items())
    return {
        "words": " ".join(word for (word, _), _ in pairs),
        "tags": np.array([tag for (_, tag), _ in pairs], dtype=np.intc),
        "counts": np.array([count for _, count in pairs], dtype=np.intc),
    }


def vocabulary_of(counted: dict[str, Any]) -> Counter[str]:
    vocabulary: Counter[str] = Counter()
    for word, count in zip(counted["words"].split(" "), counted["counts"].tolist()):
        vocabulary[word] += count
    return vocabulary


class Lexicon:
    """``counted`` is what ``count_words`` returns, with the tuned ``levels`` if there are any."""

    def __init__(self, counted: dict[str, Any], labels: int) -> None:
        words, tags, counts = counted["words"].split(" "), counted["tags"], counted["counts"]
        self.frequency: Counter[str] = Counter()
        self.vocabulary = vocabulary_of(counted)
        self.keys = {word: spelling_key(word) for word in self.vocabulary}
        for word, count in self.vocabulary.items():
            self.frequency[self.keys[word]] += count
        self.ids = {key: i for i, key in enumerate(sorted(self.frequency))}
        self.total, self.labels = counts.sum(), labels
        self.prior = np.bincount(tags, counts, labels)[:labels] / self.total
        self.tags = np.flatnonzero(self.prior)
        events = self.events(list(zip(words, tags.tolist())))
        self.counted = smoothing.count(FIELDS, "tag", LATTICE, events[:0])
        self.counted["columns"] = {str(i): column + 1 for i, column in enumerate(events.T)}
        self.counted["weights"], self.counted["levels"] = (
            counts,
            counted.get("levels", self.counted["levels"]),
        )
        self.distribution = smoothing.distribution(self.counted)
        self.entry = lru_cache(maxsize=1 << 15)(self._entry)

    def _fields(self, word: str) -> list[int]:
        word, key = _plain(word), self.keys.get(word) or spelling_key(word)
        texts = word_shape(word)[:4], key[-1:], key[-2:], key[-3:], key[-4:], key, word
        return [self.frequency[key] <= _RARE, *(zlib.crc32(text.encode()) >> 2 for text in texts)]

    def events(self, tagged: Tagged) -> NDArray:
        return np.array([[*self._fields(word), tag] for word, tag in tagged], dtype=np.intc).reshape(
            -1, len(FIELDS)
        )

    def _entry(self, word: str) -> tuple[int, int, int, float, NDArray]:
        """The word's number, its class, the brackets that it opens, its probability, and P(tag | word) by label."""
        events = np.tile(np.array([*self._fields(word), 0], dtype=np.intc), (len(self.tags), 1))
        events[:, -1] = self.tags
        given = np.zeros(self.labels)
        given[self.tags] = self.distribution.probabilities(events, self.prior[self.tags])
        key = spelling_key(word)
        if self.frequency[key] == 1:  # so that training sees classes as uncertain as an unknown word's
            events[:, -5:-1] = -1
        usual = self.tags[self.distribution.probabilities(events, self.prior[self.tags]).argmax()]
        probability = max(self.frequency[key], 0.5) / self.total
        return self.ids.get(key, len(self.ids)), int(usual), _DEPTH.get(key, 0), probability, given

    def read(self, words: Sequence[str]) -> tuple[Tokens, NDArray, NDArray]:
        """What the fine model sees of a sentence; and tokens by labels, P(tag | word) and P(word | tag)."""
        ids, classes, opens, probabilities, rows = zip(*map(self.entry, words))
        given = np.array(rows)
        emissions = given * np.array(probabilities)[:, None] / np.maximum(self.prior, 1e-30)
        return Tokens(ids, classes, list(accumulate(opens, initial=0))), given, emissions
