"""Trees together with how sure the method is of them."""

from __future__ import annotations

from itertools import pairwise, starmap
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rankcombo.base.combiner import Combiner
from rankcombo.base.estimator import Rows
from rankcombo.base.method import is_fitted
from rankcombo.base.predicting import iter_choices
from rankcombo.io.aliases import Parses
from rankcombo.predict.answers import AnswersLike
from rankcombo.predict.ratings import NO_GROUND, Rated, lacks_ground, rated_trees, trees_with_rows
from rankcombo.trees.convert import to_nltk
from rankcombo.utils.errors import warn

if TYPE_CHECKING:
    from nltk import Tree


class Confidence(dict[str, Any]):
    """``brackets`` lists ``(label, start, end, probability)`` over the tree's tokens, parents first.

    Its attributes are also its items, so that a list of these makes a ``DataFrame``.
    """

    def __init__(self, tree: Tree, sentence: float, brackets: list[Rated]) -> None:
        self.tree, self.sentence, self.brackets = tree, sentence, brackets
        super().__init__(vars(self))


class Candidate(NamedTuple):
    """A bracket that some parse holds, over the sentence's tokens, with its probability."""

    label: str
    start: int
    end: int
    probability: float


def candidates_of(combiner: Combiner, X: Parses, answers: AnswersLike = None) -> list[list[Candidate]]:
    found = Rows()
    for choice in iter_choices(combiner, X, answers):
        batch, probability = choice.batch, np.minimum(np.asarray(choice.probability), 1.0)
        rated = list(zip(batch.labels.tolist(), *batch.spans.T.tolist(), probability.tolist()))
        for (first, last), (_, chosen) in zip(pairwise(batch.bracket_offsets), trees_with_rows(choice)):
            brackets = starmap(Candidate, ({row: rated[row] for row in range(first, last)} | chosen).values())
            found.append(sorted(brackets, key=lambda x: (x.start, -x.end, -x.probability, x.label)))
    return found


def confidences(combiner: Combiner, X: Parses, answers: AnswersLike = None) -> list[Confidence]:
    found: list[Confidence] = []
    for choice in iter_choices(combiner, X, answers):
        if not found and not is_fitted(combiner) and lacks_ground(choice):
            warn(NO_GROUND)
        found += [Confidence(to_nltk(tree), sure, brackets) for tree, sure, brackets in rated_trees(choice)]
    return found


class ConfidentCombiner(Combiner):
    """A combiner whose choices carry ``probability`` and ``confidence``."""

    def predict_confidence(self, X: Parses, answers: AnswersLike = None) -> list[Confidence]:
        """Combine each sentence's parses, and say how sure the method is.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The parses, as for :meth:`predict`.
        answers : list of dict, or a path, optional
            As for :meth:`predict`. A bracket that they settle has the probability 1 or 0.

        Returns
        -------
        list of length n_sentences
            Each item has the ``tree``, its confidence ``sentence``, and ``brackets``, a list of
            ``(label, start, end, probability)``. ``pandas.DataFrame`` takes the list.
        """
        return confidences(self, X, answers)

    def predict_proba(self, X: Parses, answers: AnswersLike = None) -> list[list[Candidate]]:
        """Give the probability of every bracket that some parse holds, whether or not it is chosen.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The parses, as for :meth:`predict`.
        answers : list of dict, or a path, optional
            As for :meth:`predict`. A bracket that they settle has the probability 1 or 0.

        Returns
        -------
        list of length n_sentences
            Each item lists named tuples ``(label, start, end, probability)``. A chosen bracket is as in
            :meth:`predict_confidence`. The span of any other leaves out the punctuation at its edges.
        """
        return candidates_of(self, X, answers)
