"""What the parsers say of one gold tree, on its own words with punctuation set aside; and the way back to tokens."""

from __future__ import annotations

from collections import Counter
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from rankcombo.audit.edits import difference
from rankcombo.chart.batch import Batch
from rankcombo.trees import Forest
from rankcombo.trees.align import align, fit_to
from rankcombo.trees.conventions import labels_of
from rankcombo.trees.convert import Bracket
from rankcombo.trees.spans import Bracketing, crosses, in_order


class SentenceEvidence:
    """``tree`` is the gold tree, and ``probability`` that of each copy of each bracket that some parser has."""

    def __init__(self, batch: Batch, sentence: int, gold: Forest, probability: NDArray) -> None:
        self.gold, self.conventions, self.parse_lists = (
            gold,
            batch.conventions,
            batch.sentences[sentence].parse_lists,
        )
        chart, tags = batch.charts[sentence], gold.tags()
        is_word = [not self.conventions.is_punctuation(tag) for tag in tags]
        alignment = align(chart.forest.words, gold.words) if chart else None
        if chart and alignment:  # the chart cannot tell spans apart by what it takes for punctuation
            for token in set(range(chart.forest.length)) - set(chart.word_positions):
                if (at := alignment.left[token]) is not None and alignment.right[token] == at + 1:
                    is_word[at] = False
        self.before = list(accumulate(is_word, initial=0))
        self.tags = [tag for tag, kept in zip(tags, is_word) if kept]
        self.words = [word.lower() for word, kept in zip(gold.words, is_word) if kept]
        self.tree: Bracketing = tuple(key for key in map(self._key, gold.brackets()) if key[1] < key[2])
        self.probability: dict[Bracket, list[float]] = {}
        if alignment:
            brackets = batch.brackets_in(sentence)
            rows = brackets.start + np.flatnonzero(probability[brackets])
            for label, (i, j), p in zip(
                *(a[rows].tolist() for a in (batch.labels, batch.spans, probability))
            ):
                start, end = alignment.left[i], alignment.right[j - 1]
                if start is not None and end is not None and self.before[start] < self.before[end]:
                    self.probability.setdefault((label, self.before[start], self.before[end]), []).append(p)
        for copies in self.probability.values():
            copies.sort(reverse=True)

    def _key(self, bracket: Bracket) -> Bracket:
        label, start, end = bracket
        return self.conventions.key_of(label), self.before[start], self.before[end]

    def probability_of(self, bracket: Bracket, copy: int = 0) -> float:
        copies = self.probability.get(bracket, ())
        return copies[copy] if copy < len(copies) else 0.0

    def _placed(self, new: Bracket, among: list[Bracket]) -> Bracket:
        """With the label and the edge punctuation that most parsers give it, as far as ``among`` allows."""
        clean = labels_of(self.conventions).clean
        parses = filter(
            None, (clean(parse_list[0]) for parse_list in self.parse_lists.values() if parse_list)
        )
        fitted = filter(None, (fit_to(parse, self.gold)[0] for parse in parses))
        seen = Counter(
            bracket for parse in fitted for bracket in parse.brackets() if self._key(bracket) == new
        )
        starts, ends = ([at for at, count in enumerate(self.before) if count == edge] for edge in new[1:])
        label, start, end = seen.most_common(1)[0][0] if seen else (new[0], starts[-1], ends[0])
        return min(
            ((label, a, b) for a in starts for b in ends),
            key=lambda bracket: (
                sum(crosses(bracket, b) for b in among),
                abs(bracket[1] - start) + abs(bracket[2] - end),
            ),
        )

    def in_tokens(self, mended: Bracketing) -> Forest:
        """The gold tree with the changes that make ``tree`` into ``mended``."""
        added, removed = difference(self.tree, mended)
        brackets, freed = self.gold.brackets(), {}
        for key in removed:
            old = brackets.pop([self._key(bracket) for bracket in brackets].index(key))
            freed[key[1:]] = old[1:]
        for key in added:
            new = self._placed(key, brackets)
            relabelled = (new[0], *freed.get(key[1:], new[1:]))
            new = new if any(crosses(relabelled, bracket) for bracket in brackets) else relabelled
            under = mended[mended.index(key) + 1 :]
            brackets.insert(
                next((i for i, b in enumerate(brackets) if self._key(b) in under), len(brackets)), new
            )
        return Forest.build(self.gold.words, [(self.gold.tags(), in_order(brackets), None)])
