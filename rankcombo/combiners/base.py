"""What every combiner shares: reading ``X``, matching parsers by name, and handing out trees."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from copy import copy
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError

from rankcombo.chart.batch import Batch, in_groups, parsers_of
from rankcombo.chart.inputs import as_sentences, iter_answers, iter_sentences
from rankcombo.chart.sentence import Sentence
from rankcombo.chart.truth import Truth
from rankcombo.combiners.deciding import Groups, choices_here, trees_from_workers
from rankcombo.combiners.folds import Folds
from rankcombo.combiners.parameters import Rule, check_parameters, is_auto
from rankcombo.decode.choice import Choice
from rankcombo.errors import Incidents, RankcomboError, blaming, warn
from rankcombo.evaluation.parseval import evaluate
from rankcombo.tables import Table
from rankcombo.trees._forest import Forest
from rankcombo.trees.conventions import Conventions, ConventionsLike, as_conventions
from rankcombo.trees.convert import to_nltk

if TYPE_CHECKING:
    from nltk import Tree


T = TypeVar("T")
Runner = Callable[["Combiner", Groups, Incidents], Iterator[T]]


class NeedsGold(NotFittedError, RankcomboError):
    pass


def object_array(items: Iterable[Any]) -> NDArray:
    """Always 1-D: numpy would otherwise unpack an ``nltk.Tree``, which is a list."""
    return np.fromiter(items, dtype=object)


class TreeEstimator(BaseEstimator):
    """An estimator whose samples are objects and whose predictions are trees."""

    conventions: ConventionsLike
    _file: str | None = None  # that it was loaded from
    _rules: ClassVar[dict[str, Rule]] = {}
    # The parameters that gold trees tune. Setting any of them lets the method predict without fit, with
    # neutral values for the rest. None means that it cannot do without gold trees.
    _tuned: ClassVar[tuple[str, ...] | None] = ()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.one_d_array = tags.input_tags.string = tags.input_tags.dict = True
        tags.requires_fit = tags.target_tags.required = self._needs_gold()
        return tags

    def _needs_gold(self) -> bool:
        if self._tuned is None:
            return True
        return bool(self._tuned) and all(is_auto(getattr(self, name)) for name in self._tuned)

    def _conventions(self) -> Conventions:
        return as_conventions(self.conventions)

    def __sklearn_is_fitted__(self) -> bool:
        raise NotImplementedError

    def _check_settings(self) -> None:
        check_parameters(self, self._rules)
        self._conventions()

    def _check_ready(self) -> None:
        self._check_settings()
        if not self.__sklearn_is_fitted__():
            advice = f", or set {' or '.join(self._tuned)}" if self._tuned else ""
            raise NeedsGold(f"{type(self).__name__} learns from gold trees. Fit it first{advice}.")

    def _trees(self, X: Any) -> Iterator[Forest | None]:
        raise NotImplementedError

    def _tables(self) -> list[Table]:
        """What ``rankcombo inspect`` shows beyond the parameters and the plain fitted values."""
        return []

    def predict_iter(self, X: Any) -> Iterator[Tree]:
        """Like :meth:`predict`, but lazily and in constant memory; ``X`` may be any iterable."""
        return map(to_nltk, self._trees(X))

    def predict(self, X: Any) -> NDArray:
        """A 1-D object array with one ``nltk.Tree`` a sentence; ``Tree("TOP", [])`` where there is no parse."""
        return object_array(self.predict_iter(X))

    def score(self, X: Any, y: Any) -> float:
        """Labelled bracket F1, from 0 to 1, as :func:`rankcombo.evaluate` gives it."""
        return evaluate(y, self._trees(X), conventions=self.conventions).f1


class Combiner(TreeEstimator):
    """A method is ``_fit``, which sets its fitted attributes, and ``_choose``, which weighs and decodes."""

    def _fit(self, batch: Batch, truth: Truth | None) -> None:
        pass

    def _choose(self, batch: Batch) -> Choice:
        raise NotImplementedError

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "parsers_") or not self._needs_gold()

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from the parses ``X`` and their gold trees ``y``."""
        return self._fit_batch(*self._training_data(X, y))

    def score(self, X: Any, y: Any) -> float:
        """Labelled bracket F1, from 0 to 1, as :func:`rankcombo.evaluate` gives it."""
        return super().score(as_sentences(X) if isinstance(X, Sized) else X, y)

    def _training_data(self, X: Any, y: Any) -> tuple[Batch, Truth | None]:
        self._check_settings()
        if y is None and self._needs_gold():
            raise RankcomboError(f"{type(self).__name__} requires y to be passed. Give the gold trees.")
        sentences = as_sentences(X)
        batch = Batch(sentences, self._conventions(), parsers_of(sentences))
        if not batch.answered.any():
            raise RankcomboError("there is no parse to fit on. Give at least one parsed sentence.")
        incidents = Incidents()
        batch.note_troubles(incidents)
        answers = None if y is None else iter_answers(y, "the gold trees", Incidents(strict=True))
        truth = None if answers is None else Truth(batch, answers, incidents)
        incidents.report()
        return batch, truth

    def _fit_batch(self, batch: Batch, truth: Truth | None) -> Self:
        self._fit(batch, truth)
        self.parsers_ = batch.parsers
        return self

    def _cross_fit(self, truth: Truth, folds: Folds) -> NDArray:
        """Choose each sentence's brackets with a model that did not see it. This may leave ``self`` fitted."""
        chosen = np.zeros(len(truth.right), dtype=bool)
        for training, held_out in folds:
            seen, unseen = truth.take(training), truth.take(held_out).batch
            model = clone(self)._fit_batch(seen.batch, seen)._for_stream(unseen.sentences)
            chosen[np.isin(truth.batch.bracket_sentence, held_out)] = model._choose(unseen).chosen
        return chosen

    def _is_sequential(self) -> bool:
        """Whether a sentence's tree depends on those before it, so that the work cannot be split."""
        return False

    def _look_ahead(self) -> int:
        """How many sentences ``_for_stream`` needs to see."""
        return 0

    def _for_stream(self, head: Sequence[Sentence]) -> Self:
        """The estimator that decodes a stream which starts with ``head``: a copy, if it needs more state."""
        return self

    def _decide(self, sentences: Sequence[Sentence]) -> Choice:
        present = parsers_of(sentences)
        if not hasattr(self, "parsers_"):
            batch = Batch(sentences, self._conventions(), present)
            return copy(self)._fit_batch(batch, None)._choose(batch)
        unknown = [name for name in present if name not in self.parsers_]
        if unknown:
            raise RankcomboError(
                f"the model never saw the parser {', '.join(map(repr, unknown))}; it knows "
                f"{', '.join(self.parsers_)}. Use those names (NAME=FILE on the command line), or fit again."
            )
        return self._choose(Batch(sentences, self._conventions(), self.parsers_))

    def _warn_of_absent(self, present: Iterable[str]) -> None:
        absent = sorted(set(map(str, getattr(self, "parsers_", ()))).difference(present))
        if absent:
            warn(f"no output was given for the parser {', '.join(map(repr, absent))}; it abstains.")

    def _stream(self, X: Any, strict: bool, run: Runner[T]) -> Iterator[T]:
        """Hand ``run`` the sentences in numbered groups, and warn at the end of whatever went wrong."""
        incidents = Incidents(strict)
        source = iter_sentences(X, incidents)
        head = list(islice(source, self._look_ahead()))
        with blaming(self._file):
            decider = self._for_stream(head) if head else self
        present: set[str] = set()

        def groups() -> Groups:
            for first, sentences in in_groups(chain(head, source)):
                present.update(parsers_of(sentences))
                yield first, sentences

        yield from run(decider, groups(), incidents)
        if present:
            self._warn_of_absent(present)
        incidents.report()

    def _choices(self, X: Any, strict: bool = False) -> Iterator[Choice]:
        self._check_ready()
        return self._stream(X, strict, choices_here)

    def _trees(self, X: Any) -> Iterator[Forest | None]:
        if effective_n_jobs(getattr(self, "n_jobs", 1)) == 1:
            return (tree for choice in self._choices(X) for tree in choice.trees())
        self._check_ready()
        return self._stream(X, False, trees_from_workers)
