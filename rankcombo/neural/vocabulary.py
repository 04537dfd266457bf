"""What a span model reads and predicts, as numbers: words, characters, tags, and each span's chain of labels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from rankcombo.trees import Forest
from rankcombo.trees.align import spelling_key
from rankcombo.trees.words import common_words

PADDING, UNKNOWN, START, END = range(4)  # among words and among characters
_SPECIAL = 4
LETTERS = 14  # of a word that are read; a longer one loses its middle
_LEAST_CHAIN = 3  # occurrences; a rarer chain of several labels is learned as its top and bottom alone
_MOST_WORDS = 100_000
BRACKETS = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
Chain = tuple[str, ...]  # the labels over one span, from the top


class Counted(TypedDict):
    words: str  # one a line
    counts: NDArray
    letters: str
    tags: list[str]
    chains: list[list[str]]  # the first is the empty one, of a span that is no phrase


def chains_of(tree: Forest) -> dict[tuple[int, int], Chain]:
    chains: dict[tuple[int, int], Chain] = {}
    for label, start, end in tree.brackets():
        chains[start, end] = (*chains.get((start, end), ()), label)
    return chains


def count_vocabulary(trees: Sequence[Forest], with_rare_words: bool = True) -> Counted:
    written = Counter(word for tree in trees for word in tree.words)
    words: Counter[str] = Counter()
    letters: Counter[str] = Counter()
    for word, count in written.items():
        words[spelling_key(word)] += count
        letters.update(dict.fromkeys(BRACKETS.get(word, word), count))
    listed = words.keys() if with_rare_words else set(map(spelling_key, common_words(x.words for x in trees)))
    common = sorted(listed, key=lambda word: (-words[word], word))[:_MOST_WORDS]
    chains = Counter(chain for tree in trees for chain in chains_of(tree).values())
    kept = {chain if count >= _LEAST_CHAIN else _shortened(chain) for chain, count in chains.items()}
    return {
        "words": "\n".join(common),
        "counts": np.array([words[word] for word in common], dtype=np.intc),
        "letters": "".join(sorted(letter for letter, count in letters.items() if count > 1)),
        "tags": sorted({tag for tree in trees for tag in tree.tags()}),
        "chains": [[], *map(list, sorted(kept))],
    }


def _shortened(chain: Chain) -> Chain:
    return chain if len(chain) < 3 else (chain[0], chain[-1])


@dataclass
class Example:
    words: list[str]
    tags: NDArray
    spans: NDArray  # rows of start, end and chain


class Vocabulary:
    def __init__(self, counted: Counted) -> None:
        self.words = {word: i for i, word in enumerate(counted["words"].split("\n"), _SPECIAL)}
        self.counts = np.concatenate([np.full(_SPECIAL, np.inf), counted["counts"]])
        self.letters = {letter: i for i, letter in enumerate(counted["letters"], _SPECIAL)}
        self.letter_count = len(self.letters) + _SPECIAL
        self.tags: list[str] = counted["tags"]
        self.chains: list[Chain] = list(map(tuple, counted["chains"]))
        self._tags = {tag: i for i, tag in enumerate(self.tags)}
        self._chains = {chain: i for i, chain in enumerate(self.chains)}
        self.entry = lru_cache(maxsize=1 << 16)(self._entry)

    def _entry(self, word: str) -> tuple[int, ...]:
        """The word's number, and those of its letters between a start and an end."""
        text = BRACKETS.get(word, word)
        text = text if len(text) <= LETTERS else text[: LETTERS // 2] + text[-(LETTERS // 2) :]
        letters = [START, *(self.letters.get(letter, UNKNOWN) for letter in text), END]
        return self.words.get(spelling_key(word), UNKNOWN), *letters, *[PADDING] * (LETTERS - len(text))

    def example(self, tree: Forest) -> Example:
        """A tag that is not known is -1, and a chain that is not known is left out."""
        known = self._chains
        spans = [
            (*span, known.get(chain) or known.get(_shortened(chain), 0))
            for span, chain in chains_of(tree).items()
        ]
        tags = [self._tags.get(tag, -1) for tag in tree.tags()]
        return Example(tree.words, np.array(tags, np.int64), np.array(spans, np.int64).reshape(-1, 3))
