"""The base classes of all methods. A method is ``learn``, which sets its fitted attributes, and a way to choose."""

from __future__ import annotations

from collections.abc import Iterator, Sized
from typing import TYPE_CHECKING, Self

from numpy.typing import ArrayLike, NDArray

from rankcombo.base.estimator import object_array
from rankcombo.base.fitting import fitting, learn_afresh
from rankcombo.base.method import Method
from rankcombo.base.predicting import iter_forests
from rankcombo.io.aliases import Parses, Trees
from rankcombo.io.objects import as_sentences
from rankcombo.metrics.parseval import weighted_f1
from rankcombo.predict.answers import AnswersLike
from rankcombo.trees.conventions import as_conventions
from rankcombo.trees.convert import to_nltk

if TYPE_CHECKING:
    from nltk import Tree


class Combiner(Method):
    """A method as its users see it."""

    def fit(self, X: Parses, y: Trees | None = None, *, sample_weight: ArrayLike | None = None) -> Self:
        """Learn from parsers' output and gold trees.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            From :func:`read_parses`; or for each sentence a dict of parser name to parse, or a list of parses. A
            parse is a bracket string, an ``nltk.Tree``, None, or a list of these or of ``(tree, log_score)``.
        y : sequence of shape (n_sentences,), optional
            The gold trees, as ``nltk.Tree`` or bracket strings. A method that needs none takes None.
            A sentence whose gold tree is None is skipped.
        sample_weight : array of shape (n_sentences,), optional
            How many times each sentence counts: 0 leaves it out, and 2 repeats it.

        Returns
        -------
        self
        """
        with fitting(self, X, y, sample_weight=sample_weight) as data:
            learn_afresh(self, data)
        return self

    def predict(self, X: Parses, answers: AnswersLike = None) -> NDArray:
        """Combine each sentence's parses into one tree.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The parses, as for :meth:`fit`. Parsers are matched by name.
        answers : list of dict, or the path of a file of them, optional
            Questions from :func:`review`, each with a ``choice`` or ``brackets``. The trees obey them all.
            A method that returns one of the parsers' own trees refuses them.

        Returns
        -------
        ndarray of nltk.Tree, of shape (n_sentences,)
            ``Tree("TOP", [])`` where there is no parse.
        """
        return object_array(self.predict_iter(X) if answers is None else self.predict_iter(X, answers))

    def predict_iter(self, X: Parses, answers: AnswersLike = None) -> Iterator[Tree]:
        """Like :meth:`predict`, but lazily and in constant memory.

        Parameters
        ----------
        X : iterable
            The parses, such as from :func:`iter_parses`.
        answers : list of dict, or a path, optional
            As for :meth:`predict`. With them, all of ``X`` is held in memory.

        Returns
        -------
        iterator of nltk.Tree
        """
        return map(to_nltk, iter_forests(self, X, answers))

    def score(self, X: Parses, y: Trees, sample_weight: ArrayLike | None = None) -> float:
        """Labelled bracket F1, as :func:`evaluate` gives it.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The parses, as for :meth:`fit`.
        y : sequence of shape (n_sentences,)
            The gold trees. A sentence whose gold tree is None is skipped.
        sample_weight : array of shape (n_sentences,), optional
            Multiplies each sentence's bracket counts.

        Returns
        -------
        float
            From 0 to 1.
        """
        trees = iter_forests(self, as_sentences(X) if isinstance(X, Sized) else X)
        return weighted_f1(y, trees, as_conventions(self.conventions), sample_weight)
