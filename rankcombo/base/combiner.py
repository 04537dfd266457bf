"""The base classes of all methods. A method is ``learn``, which sets its fitted attributes, and a way to choose."""

from __future__ import annotations

from collections.abc import Iterator, Sized
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankcombo.base.answers import AnswersLike
from rankcombo.base.estimator import grammar_of, object_array
from rankcombo.base.gold_checks import check_gold
from rankcombo.base.method import Method
from rankcombo.base.predicting import iter_forests
from rankcombo.base.training import costs_if_missing, record_of
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth, charted
from rankcombo.decode.brackets import decode
from rankcombo.decode.choice import Choice
from rankcombo.decode.pick import pick
from rankcombo.decode.scores import TreeScores
from rankcombo.io.aliases import Groups, Parses, Trees
from rankcombo.io.objects import as_sentences, with_gold_trees
from rankcombo.metrics.parseval import weighted_f1
from rankcombo.trees.conventions import as_conventions
from rankcombo.trees.convert import to_nltk
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.state import is_ours, refitting
from rankcombo.utils.threads import limit_threads

if TYPE_CHECKING:
    from nltk import Tree


class Combiner(Method):
    """A method as its users see it."""

    def fit(self, X: Parses, y: Trees | None = None) -> Self:
        """Learn from parsers' output and gold trees.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            From :func:`read_parses`; or for each sentence a dict of parser name to parse, or a list of parses. A
            parse is a bracket string, an ``nltk.Tree``, None, or a list of these or of ``(tree, log_score)``.
        y : sequence of shape (n_sentences,), optional
            The gold trees, as ``nltk.Tree`` or bracket strings. A method that needs none takes None.
            A sentence whose gold tree is None is skipped.

        Returns
        -------
        self
        """
        return self._fit_parses(X, y)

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

    @contextmanager
    def _charted_for_fit(
        self, X: Parses, y: Trees | None, groups: Groups | None
    ) -> Iterator[tuple[Batch, Any, Any]]:
        """The one road through fitting. It gives the charted data, their ``Truth`` if any, and their groups."""
        with refitting(self):
            if y is not None:
                y, X, groups = with_gold_trees(y, as_sentences(X), groups)
            self._check_settings()
            if y is None and self._needs_gold():
                advice = "" if self._needs_fit() else ", or predict without fit"
                raise RankcomboError(
                    f"{type(self).__name__} requires y to be passed. Give the gold trees{advice}."
                )
            batch, truth = charted(X, y, self._resolved_conventions())
            if truth and self.check_gold and type(self).learn is not Method.learn:
                check_gold(truth)
            yield batch, truth, groups
            with limit_threads():
                self.training_ = record_of(batch, truth, self._costs_if_missing(truth) if truth else None)

    def _costs_if_missing(self, truth: Truth) -> list[float] | None:
        # A user's class may not be ready to predict, or may overlook an Absence, as a sequential method does.
        if not is_ours(type(self)) or self._is_sequential():
            return None
        return costs_if_missing([(np.arange(len(truth.batch)), self._prepared_to_predict())], truth)

    def _fit_parses(self, X: Parses, y: Trees | None, groups: Groups | None = None, **options: Any) -> Self:
        with self._charted_for_fit(X, y, groups) as (batch, truth, groups):
            return self._fit_batch(batch, truth, groups=groups, **options)


class ValidatingCombiner(Combiner):
    """One that cross-validates as it fits. Its ``learn`` also takes ``groups``."""

    cv: Any
    _tuned_parameters = None

    def fit(self, X: Parses, y: Trees | None = None, groups: Groups | None = None) -> Self:
        """Learn from parsers' output and gold trees.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The parses, in any form that :meth:`BracketCombiner.fit` takes.
        y : sequence of shape (n_sentences,)
            The gold trees, as ``nltk.Tree`` or bracket strings.
        groups : sequence of shape (n_sentences,), optional
            Each sentence's document, so that no document is on both sides of a fold.

        Returns
        -------
        self
        """
        return self._fit_parses(X, y, groups=groups)


def _checked_weights(
    combiner: BracketCombiner | TreeSelector, batch: Batch, count: int, unit: str
) -> NDArray:
    """The result of ``weigh``, unless it would be misread."""
    name, values = type(combiner).__name__, np.asarray(combiner.weigh(batch) if count else [])
    if values.shape != (count,):
        raise RankcomboError(
            f"{name}.weigh gave the shape {values.shape} for {count} {unit}s. Return one number for each {unit}."
        )
    values = values.astype(float)
    if not (values < np.inf).all():
        raise RankcomboError(
            f"{name}.weigh gave NaN or inf. Return finite numbers, or -inf to rule a {unit} out."
        )
    return values


class BracketCombiner(Combiner):
    """Base class of a method that weighs brackets: the heaviest set of them that do not cross is the tree.

    Define ``weigh``, and ``learn`` if the method needs gold trees. ``__init__`` only stores its parameters.
    One that is named ``grammar``, with the default ``"auto"``, has the trees decoded with a grammar.

    Examples
    --------
    >>> import rankcombo as rc
    >>> class Half(rc.BracketCombiner):
    ...     def __init__(self, share=0.5):
    ...         self.share = share
    ...
    ...     def weigh(self, batch):
    ...         return batch.votes.mean(axis=1) - self.share
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> print(Half().predict([[good, flat, good]])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    def weigh(self, batch: Batch) -> ArrayLike:
        """A gain for each of the batch's brackets. One whose gain is not positive is left out."""
        raise NotImplementedError(f"{type(self).__name__} must define weigh(batch).")

    def _choose_trees(self, batch: Batch) -> Choice:
        gains = _checked_weights(self, batch, len(batch.bracket_sentence), "bracket")
        grammar = grammar_of(self)
        return decode(TreeScores(batch, gains, grammar, self._bracket_support(batch) if grammar else None))

    def _bracket_support(self, batch: Batch) -> NDArray:
        """Each bracket's share of the evidence, from 0 to 1."""
        return batch.support(batch.tree_weights(1.0, batch.probabilities(n_best=1)))


class TreeSelector(Combiner):
    """Base class of a method that weighs whole parses: each sentence's heaviest is returned unchanged.

    Define ``weigh``, and ``learn`` if the method needs gold trees. ``__init__`` only stores its parameters.

    Examples
    --------
    >>> import rankcombo as rc
    >>> class Popular(rc.TreeSelector):
    ...     def weigh(self, batch):
    ...         return batch.holds @ batch.votes.sum(axis=1)
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> print(Popular().predict([[flat, good, good]])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    def weigh(self, batch: Batch) -> ArrayLike:
        """A number for each of the batch's trees; ``-inf`` rules one out. A tie goes to the lower rank."""
        raise NotImplementedError(f"{type(self).__name__} must define weigh(batch).")

    def _picks_whole_trees(self) -> bool:
        return True

    def _choose_trees(self, batch: Batch) -> Choice:
        return pick(batch, _checked_weights(self, batch, len(batch.tree_sentence), "tree"))
