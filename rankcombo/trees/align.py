"""Line up two versions of a sentence's tokens, and carry trees from one to the other."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import accumulate

from rankcombo.trees._forest import Forest
from rankcombo.trees.hidden_words import NUMBER_STANDINS, hides, is_unknown, without_commas

_ESCAPES = {
    **{f"{mark}{name}{mark}": sign for mark in "-#" for name, sign in (("lrb", "("), ("rrb", ")"))},
    **{"-lsb-": "[", "-rsb-": "]", "-lcb-": "{", "-rcb-": "}", "\\/": "/", "\\*": "*", "&amp;": "&"},
    **dict.fromkeys(["``", "''", "“", "”"], '"'),
    **dict.fromkeys(["`", "‘", "’"], "'"),
    **{"[": "(", "]": ")", "{": "(", "}": ")"},
}
_ESCAPE = re.compile("|".join(map(re.escape, _ESCAPES)))
_SHORT, _ALIKE = 3, 0.6  # letters in a contraction's parts, or else their likeness to it
_MOST_COMPARISONS = 1_000_000


@lru_cache(maxsize=1 << 14)
def spelling_key(word: str) -> str:
    """What is left of a word once the ways in which parsers respell it are undone."""
    key = unicodedata.normalize("NFKC", word).casefold()
    for _ in range(2):  # -LSB- to [, and then [ to (: some tokenisers write every bracket as a round one
        key = _ESCAPE.sub(lambda found: _ESCAPES[found[0]], key)
    return re.sub(r"[\s_\u200b]+", "", key) or key


def same_token(one: str, other: str) -> bool:
    if one == other or spelling_key(one) == spelling_key(other) or is_unknown(one) or is_unknown(other):
        return True
    return hides(one, other) or hides(other, one) or without_commas(one) == without_commas(other)


@dataclass
class Alignment:
    """For each source token, the target boundaries at which it starts and ends; None inside a target token."""

    left: list[int | None]
    right: list[int | None]
    altered: int = 0  # words dropped, added or changed

    def is_one_to_one(self, length: int) -> bool:
        return self.left == list(range(length)) and self.right == list(range(1, length + 1))

    def _by_position(self, start: int, count: int) -> None:
        self.left += range(start, start + count)
        self.right += range(start + 1, start + count + 1)

    def _by_characters(self, source: Sequence[str], target: Sequence[str], start: int) -> None:
        boundary = {offset: start + i for i, offset in enumerate(accumulate(map(len, target), initial=0))}
        places = [boundary.get(offset) for offset in accumulate(map(len, source), initial=0)]
        self.left += places[:-1]
        self.right += places[1:]

    def _by_edges(self, count: int, start: int, end: int) -> None:
        inside = start if start == end else None
        if count:
            self.left += [start] + [inside] * (count - 1)
            self.right += [inside] * (count - 1) + [end]


def _word_count(keys: Sequence[str]) -> int:
    return sum(any(map(str.isalnum, key)) for key in keys)


def _is_contraction(fused: Sequence[str], parts: Sequence[str]) -> bool:
    """Tell whether one word may stand for two or three, as ``al`` does for ``a il``."""
    if len(fused) != 1 or len(parts) not in (2, 3):
        return False
    return max(map(len, parts)) <= _SHORT or SequenceMatcher(None, fused[0], "".join(parts)).ratio() > _ALIKE


def align(source: Sequence[str], target: Sequence[str]) -> Alignment | None:
    """None if more than a fifth of the words (or one, in a short sentence) are dropped, added or changed."""
    alignment = Alignment([], [])
    if len(source) == len(target) and all(map(same_token, source, target)):
        alignment._by_position(0, len(source))
        return alignment
    a, b = list(map(spelling_key, source)), list(map(spelling_key, target))
    if "".join(a) == "".join(b):
        alignment._by_characters(a, b, 0)
        return alignment
    if len(a) * len(b) > _MOST_COMPARISONS:
        return None
    # Numbers match one another here, so that a system that writes N still anchors on them.
    vague_a, vague_b = [
        ["0" if word in NUMBER_STANDINS or key[0].isdigit() else key for word, key in zip(words, keys)]
        for words, keys in ((source, a), (target, b))
    ]
    contractions = 0
    for _, i, j, k, m in SequenceMatcher(None, vague_a, vague_b, autojunk=len(b) > 300).get_opcodes():
        if "".join(a[i:j]) == "".join(b[k:m]):
            alignment._by_characters(a[i:j], b[k:m], k)
        elif j - i == m - k:
            alignment._by_position(k, j - i)
            alignment.altered += sum(not same_token(*pair) for pair in zip(source[i:j], target[k:m]))
        else:
            alignment._by_edges(j - i, k, m)
            is_contraction = _is_contraction(a[i:j], b[k:m]) or _is_contraction(b[k:m], a[i:j])
            alignment.altered += 1 if is_contraction else max(_word_count(a[i:j]), _word_count(b[k:m]))
            contractions += is_contraction
    words = _word_count(b)
    is_near = alignment.altered - contractions <= max(1, words // 5) and alignment.altered <= words // 2
    return alignment if is_near else None


def carry_over(forest: Forest, words: Sequence[str]) -> tuple[Forest | None, int]:
    """A clean forest on other tokens, with the brackets that fit; and how many words were altered."""
    alignment = align(forest.words, words)
    if alignment is None:
        return None, len(words)
    if alignment.is_one_to_one(len(words)):
        return forest, alignment.altered
    left, right = alignment.left, alignment.right
    trees = []
    for tree, score in enumerate(forest.scores):
        tags = ["_"] * len(words)
        for tag, start, end in zip(forest.tags(tree), left, right):
            if start is not None and end == start + 1:
                tags[start] = tag
        brackets = []
        for label, i, j in forest.brackets(tree):
            start, end = (0, len(words)) if j - i == forest.length else (left[i], right[j - 1])
            if start is not None and end is not None and start < end:
                brackets.append((label, start, end))
        trees.append((tags, brackets, score))
    return Forest.build(words, trees), alignment.altered


def fit_to(forest: Forest, reference: Forest) -> tuple[Forest | None, int]:
    """``carry_over`` to another clean forest's tokens, quickly in the usual case that they are the same."""
    if forest.text == reference.text or forest.fingerprint() == reference.fingerprint():
        return forest, 0
    return carry_over(forest, reference.words)


def spoken_words(forest: Forest) -> list[str]:
    """Of a forest that may still have its traces."""
    return [word for word, tag in zip(forest.words, forest.tags()) if tag != "-NONE-"]
