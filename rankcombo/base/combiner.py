"""The base classes of all methods. A method is ``learn``, which sets its fitted attributes, and a way to choose."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sized
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankcombo.base.estimator import Estimator, object_array
from rankcombo.base.fitting import fit_combiner, is_fitted
from rankcombo.base.parameters import PER_RUN
from rankcombo.base.predicting import iter_forests
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.decode.brackets import heaviest
from rankcombo.decode.choice import Choice
from rankcombo.decode.pick import pick
from rankcombo.io.aliases import Groups, Parses, Trees
from rankcombo.io.objects import as_sentences
from rankcombo.metrics.parseval import weighted_f1
from rankcombo.trees.conventions import as_conventions
from rankcombo.trees.convert import to_nltk
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.state import configure

if TYPE_CHECKING:
    from nltk import Tree

# The parameters that act when a fitted model predicts: directly, or by replacing their fitted value.
_LIVE = ("n_best", "utility", "decoder", "n_jobs", *(f"scorers__0__{name}" for name in PER_RUN))
_OVERRIDING = ("threshold", "penalty", "alpha")


class Combiner(Estimator):
    parsers_: list[str]
    _tuned_parameters: ClassVar[tuple[str, ...] | None] = ()
    # What lets a method that is usually tuned run straight from the command line.
    _neutral_settings: ClassVar[dict[str, Any]] = {}
    # Without fit, it learns from so many first sentences of its input; with 0, afresh from each batch.
    _stream_sample_size: ClassVar[int] = 0

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A class that adds learning needs gold trees for it, unless it says otherwise.
        if "learn" in vars(cls) and "_tuned_parameters" not in vars(cls) and not cls._tuned_parameters:
            cls._tuned_parameters = None

    def __sklearn_is_fitted__(self) -> bool:
        return is_fitted(self) or not self._needs_gold()

    def learn(self, batch: Batch, truth: Truth) -> None:
        """Optional: set fitted attributes, whose names end in ``_``, from the training sentences.

        A class that defines this must be fitted on gold trees before it predicts.
        """

    def fit(self, X: Parses, y: Trees | None = None) -> Self:
        """Learn from parsers' output and gold trees.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            From :func:`read_parses`; or for each sentence a dict of parser name to parse, or a list of parses. A
            parse is a bracket string, an ``nltk.Tree``, None, or a list of these or of ``(tree, log_score)``.
        y : sequence of shape (n_sentences,), optional
            The gold trees, as ``nltk.Tree`` or bracket strings. A method that needs none takes None.

        Returns
        -------
        self
        """
        return fit_combiner(self, X, y)

    def predict(self, X: Parses) -> NDArray:
        """Combine each sentence's parses into one tree.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The parses, as for :meth:`fit`. Parsers are matched by name.

        Returns
        -------
        ndarray of nltk.Tree, of shape (n_sentences,)
            ``Tree("TOP", [])`` where there is no parse.
        """
        return object_array(self.predict_iter(X))

    def predict_iter(self, X: Parses) -> Iterator[Tree]:
        """Like :meth:`predict`, but lazily and in constant memory.

        Parameters
        ----------
        X : iterable
            The parses, such as from :func:`iter_parses`.

        Returns
        -------
        iterator of nltk.Tree
        """
        return map(to_nltk, iter_forests(self, X))

    def score(self, X: Parses, y: Trees, sample_weight: ArrayLike | None = None) -> float:
        """Labelled bracket F1, as :func:`evaluate` gives it.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The parses, as for :meth:`fit`.
        y : sequence of shape (n_sentences,)
            The gold trees.
        sample_weight : array of shape (n_sentences,), optional
            Multiplies each sentence's bracket counts.

        Returns
        -------
        float
            From 0 to 1.
        """
        trees = iter_forests(self, as_sentences(X) if isinstance(X, Sized) else X)
        return weighted_f1(y, trees, as_conventions(self.conventions), sample_weight)

    def _choose_trees(self, batch: Batch) -> Choice:
        """Weigh and decode."""
        raise NotImplementedError

    def _is_sequential(self) -> bool:
        """Whether a sentence's tree depends on those before it, so that the work cannot be split."""
        return False

    def _adjust_settings(self, settings: Mapping[str, Any]) -> None:
        known = self.get_params()
        settings = {
            f"scorers__0__{key}" if key in PER_RUN and f"scorers__0__{key}" in known else key: value
            for key, value in settings.items()
        }
        configure(self, settings)
        if not is_fitted(self):
            return
        for key, value in settings.items():
            if key in _OVERRIDING and not isinstance(value, str):
                if f"{key}_" in vars(self):
                    setattr(self, f"{key}_", value)
            elif key not in _LIVE and type(self).learn is not Combiner.learn:
                raise RankcomboError(
                    f"{key}={value!r} takes effect only in fitting. Fit again with that setting."
                )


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
        return fit_combiner(self, X, y, groups=groups)


def adjust(combiner: Combiner, settings: Mapping[str, Any]) -> None:
    """Change a loaded model, in the settings that act when it predicts."""
    combiner._adjust_settings(settings)


def neutral_settings(combiner: Combiner) -> dict[str, Any]:
    return combiner._neutral_settings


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
        return heaviest(batch, _checked_weights(self, batch, len(batch.bracket_sentence), "bracket"))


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

    def _choose_trees(self, batch: Batch) -> Choice:
        return pick(batch, _checked_weights(self, batch, len(batch.tree_sentence), "tree"))
