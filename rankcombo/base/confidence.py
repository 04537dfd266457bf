"""Trees together with how sure the method is of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rankcombo.base.combiner import Combiner
from rankcombo.base.predicting import iter_choices
from rankcombo.decode.choice import Choice
from rankcombo.io.aliases import Parses
from rankcombo.trees import SYMBOLS, Forest
from rankcombo.trees.convert import to_nltk
from rankcombo.utils.errors import RankcomboError

if TYPE_CHECKING:
    from nltk import Tree

Rated = tuple[str, int, int, float]
DIGITS = 4  # of a confidence that is written
_NO_CONFIDENCE = "this method gives no confidence. Use stack, consensus or chart."


@dataclass(frozen=True)
class Confidence:
    """``brackets`` lists ``(label, start, end, probability)`` over the tree's tokens, parents first."""

    tree: Tree
    sentence: float
    brackets: list[Rated]


def sentence_confidences(choice: Choice) -> list[float]:
    """As they are written, and as they are compared with a threshold."""
    if choice.confidence is None:
        raise RankcomboError(_NO_CONFIDENCE)
    return [round(min(value, 1.0), DIGITS) for value in choice.confidence.tolist()]


def rated_trees(choice: Choice) -> Iterator[tuple[Forest | None, float, list[Rated]]]:
    """A phrase of punctuation alone is never scored, and has no entry."""
    if choice.probability is None or choice.confidence is None:
        raise RankcomboError(_NO_CONFIDENCE)
    batch = choice.batch
    for i, (chart, tree) in enumerate(zip(batch.charts, choice.trees())):
        if chart is None or tree is None:
            yield None, 0.0, []
            continue
        rows = batch.bracket_offsets[i] + np.flatnonzero(choice.chosen[batch.brackets_in(i)])
        known: dict[tuple[str, int, int], list[float]] = {}
        for label, start, end, p in zip(
            *(batch.brackets[f][rows] for f in ("label", "start", "end")), choice.probability[rows]
        ):
            known.setdefault((SYMBOLS[label], start, end), []).append(min(float(p), 1.0))
        before = np.searchsorted(chart.word_positions, np.arange(tree.length + 1)).tolist()
        seen: Counter[tuple[str, int, int]] = Counter()
        brackets = []
        for label, start, end in tree.brackets():
            key = batch.conventions.key_of(label), before[start], before[end]
            if key in known:  # of a repeated bracket, the inner copy is the likelier
                brackets.append((label, start, end, sorted(known[key])[seen[key]]))
                seen[key] += 1
        yield tree, min(float(choice.confidence[i]), 1.0), brackets


def confidences(combiner: Combiner, X: Parses) -> list[Confidence]:
    return [
        Confidence(to_nltk(tree), sentence, brackets)
        for choice in iter_choices(combiner, X)
        for tree, sentence, brackets in rated_trees(choice)
    ]


class ConfidentCombiner(Combiner):
    """A combiner whose choices carry ``probability`` and ``confidence``."""

    def predict_confidence(self, X: Parses) -> list[Confidence]:
        """Combine each sentence's parses, and say how sure the method is.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The parses, as for :meth:`predict`.

        Returns
        -------
        list of length n_sentences
            Each item has the ``tree``, its confidence ``sentence``, and ``brackets``, a list of
            ``(label, start, end, probability)``.
        """
        return confidences(self, X)
