"""Trees together with how sure the method is of them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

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


class Confidence(dict[str, Any]):
    """``brackets`` lists ``(label, start, end, probability)`` over the tree's tokens, parents first.

    Its attributes are also its items, so that a list of these makes a ``DataFrame``.
    """

    def __init__(self, tree: Tree, sentence: float, brackets: list[Rated]) -> None:
        self.tree, self.sentence, self.brackets = tree, sentence, brackets
        super().__init__(vars(self))


class Candidate(NamedTuple):
    label: str
    start: int
    end: int
    probability: float


def sentence_confidences(choice: Choice) -> list[float]:
    """As they are written, and as they are compared with a threshold."""
    if choice.confidence is None:
        raise RankcomboError(_NO_CONFIDENCE)
    return [round(min(value, 1.0), DIGITS) for value in choice.confidence.tolist()]


def _trees_with_rows(choice: Choice) -> Iterator[tuple[Forest | None, dict[int, Rated]]]:
    """Each tree, and its brackets by their rows in the batch. A phrase of punctuation alone has no row."""
    if choice.probability is None or choice.confidence is None:
        raise RankcomboError(_NO_CONFIDENCE)
    batch = choice.batch
    for i, (chart, tree) in enumerate(zip(batch.charts, choice.trees())):
        if chart is None or tree is None:
            yield None, {}
            continue
        rows = batch.bracket_offsets[i] + np.flatnonzero(choice.chosen[batch.brackets_in(i)])
        known: dict[tuple[str, int, int], list[tuple[float, int]]] = {}
        for label, start, end, p, row in zip(
            *(batch.brackets[f][rows] for f in ("label", "start", "end")),
            choice.probability[rows],
            rows.tolist(),
        ):
            known.setdefault((SYMBOLS[label], start, end), []).append((min(float(p), 1.0), row))
        before = np.searchsorted(chart.word_positions, np.arange(tree.length + 1)).tolist()
        brackets = {}
        for label, start, end in tree.brackets():
            if copies := known.get((batch.conventions.key_of(label), before[start], before[end])):
                copies.sort(reverse=True)  # of a repeated bracket, the inner copy is the likelier
                p, row = copies.pop()
                brackets[row] = label, start, end, p
        yield tree, brackets


def rated_trees(choice: Choice) -> Iterator[tuple[Forest | None, float, list[Rated]]]:
    for i, (tree, brackets) in enumerate(_trees_with_rows(choice)):
        sure = 0.0 if tree is None else min(float(np.asarray(choice.confidence)[i]), 1.0)
        yield tree, sure, list(brackets.values())


def candidates_of(combiner: Combiner, X: Parses) -> list[list[Candidate]]:
    found = []
    for choice in iter_choices(combiner, X):
        batch, probability = choice.batch, np.minimum(np.asarray(choice.probability), 1.0)
        rated = list(zip(batch.labels.tolist(), *batch.spans.T.tolist(), probability.tolist()))
        for (first, last), (_, chosen) in zip(pairwise(batch.bracket_offsets), _trees_with_rows(choice)):
            brackets = (Candidate(*chosen.get(row, rated[row])) for row in range(first, last))
            found.append(sorted(brackets, key=lambda x: (x.start, -x.end, -x.probability, x.label)))
    return found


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
            ``(label, start, end, probability)``. ``pandas.DataFrame`` takes the list.
        """
        return confidences(self, X)

    def predict_proba(self, X: Parses) -> list[list[Candidate]]:
        """Give the probability of every bracket that some parse holds, whether or not it is chosen.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The parses, as for :meth:`predict`.

        Returns
        -------
        list of length n_sentences
            Each item lists named tuples ``(label, start, end, probability)``. A chosen bracket is as in
            :meth:`predict_confidence`. The span of any other leaves out the punctuation at its edges.
        """
        return candidates_of(self, X)
