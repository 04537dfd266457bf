"""The base classes of all methods: reading ``X``, matching parsers by name, weighing and decoding."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from copy import copy
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankcombo.base.estimator import TreeEstimator
from rankcombo.base.predicting import in_memory, predictions
from rankcombo.chart.batch import Batch, parsers_of
from rankcombo.chart.truth import Truth, charted
from rankcombo.decode.brackets import heaviest
from rankcombo.decode.choice import Choice
from rankcombo.decode.pick import pick
from rankcombo.io.objects import as_sentences, iter_sentences
from rankcombo.io.sentence import Sentence
from rankcombo.trees import Forest
from rankcombo.utils.errors import Incidents, RankcomboError, warn
from rankcombo.utils.shards import ShardRunner

T = TypeVar("T")


def _itself(choice: Choice) -> list[Choice]:
    return [choice]


def _forests(choice: Choice) -> Iterator[Forest | None]:
    return choice.trees()


class Combiner(TreeEstimator):
    """A method is ``learn``, which sets its fitted attributes, and ``choose``, which weighs and decodes."""

    parsers_: list[str]
    tuned_parameters: ClassVar[tuple[str, ...] | None] = ()
    # What lets a method that is usually tuned run straight from the command line.
    neutral_settings: ClassVar[dict[str, Any]] = {}
    # The parameters that act when a fitted model predicts: directly, or by replacing their fitted value.
    live_parameters: ClassVar[tuple[str, ...]] = ("n_best", "utility", "decoder", "n_jobs")
    overriding_parameters: ClassVar[tuple[str, ...]] = ("threshold", "penalty", "alpha")

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A class that adds learning needs gold trees for it, unless it says otherwise.
        if "learn" in vars(cls) and "tuned_parameters" not in vars(cls) and not cls.tuned_parameters:
            cls.tuned_parameters = None

    def learn(self, batch: Batch, truth: Truth) -> None:
        """Optional: set fitted attributes, whose names end in ``_``, from the training sentences.

        A class that defines this must be fitted on gold trees before it predicts.
        """

    def choose(self, batch: Batch) -> Choice:
        raise NotImplementedError

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "parsers_") or not self.needs_gold()

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from the parses ``X`` and their gold trees ``y``."""
        return self.fit_batch(*self.training_data(X, y))

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Labelled bracket F1, from 0 to 1, as :func:`rankcombo.evaluate` gives it.

        ``sample_weight`` multiplies each sentence's bracket counts.
        """
        return super().score(as_sentences(X) if isinstance(X, Sized) else X, y, sample_weight)

    def training_data(self, X: Any, y: Any) -> tuple[Batch, Truth | None]:
        self.check_settings()
        if y is None and self.needs_gold():
            raise RankcomboError(f"{type(self).__name__} requires y to be passed. Give the gold trees.")
        return charted(X, y, self.get_conventions())

    def fit_batch(self, batch: Batch, truth: Truth | None) -> Self:
        self.learn(batch, truth)  # type: ignore[arg-type]  # None reaches only those with tuned_parameters
        self.parsers_ = batch.parsers
        return self

    def adjust(self, settings: Mapping[str, Any]) -> Self:
        """Change a fitted model, in the settings that act when it predicts."""
        self.configure(settings)
        for key, value in settings.items():
            if key in self.overriding_parameters and hasattr(self, f"{key}_") and not isinstance(value, str):
                setattr(self, f"{key}_", value)
            elif key not in self.live_parameters and type(self).learn is not Combiner.learn:
                if key in self.overriding_parameters and not isinstance(value, str):
                    continue
                raise RankcomboError(
                    f"{key}={value!r} takes effect only in fitting. Fit again with that setting."
                )
        return self

    def is_sequential(self) -> bool:
        """Whether a sentence's tree depends on those before it, so that the work cannot be split."""
        return False

    def stream_sample_size(self) -> int:
        """How many sentences ``for_stream`` needs to see."""
        return 0

    def for_stream(self, head: Sequence[Sentence]) -> Self:
        """The estimator that decodes a stream which starts with ``head``: a copy, if it needs more state."""
        return self

    def decide(self, sentences: Sequence[Sentence]) -> Choice:
        present = parsers_of(sentences)
        if not hasattr(self, "parsers_"):
            batch = Batch(sentences, self.get_conventions(), present)
            return copy(self).fit_batch(batch, None).choose(batch)
        unknown = [name for name in present if name not in self.parsers_]
        if unknown:
            raise RankcomboError(
                f"the model never saw the parser {', '.join(map(repr, unknown))}; it knows "
                f"{', '.join(self.parsers_)}. Use those names (NAME=FILE on the command line), or fit again."
            )
        return self.choose(Batch(sentences, self.get_conventions(), self.parsers_))

    def warn_of_absent(self, present: Iterable[str]) -> None:
        absent = sorted(set(map(str, getattr(self, "parsers_", ()))).difference(present))
        if absent:
            warn(f"no output was given for the parser {', '.join(map(repr, absent))}; it abstains.")

    def iter_results(
        self, X: Any, finish: Callable[[Choice], Iterable[T]], n_jobs: int | None
    ) -> Iterator[T]:
        """What ``finish`` makes of the choices for ``X``, and at the end a warning of whatever went wrong."""
        self.check_ready()

        def results() -> Iterator[T]:
            incidents = Incidents()
            runner = ShardRunner(1 if self.is_sequential() else n_jobs)
            for done in predictions(self, in_memory(iter_sentences(X, incidents)), finish, runner):
                incidents.update(done.incidents)
                yield from done.results
            incidents.report()

        return results()

    def iter_choices(self, X: Any) -> Iterator[Choice]:
        return self.iter_results(X, _itself, 1)

    def iter_forests(self, X: Any) -> Iterator[Forest | None]:
        return self.iter_results(X, _forests, self.n_jobs)

    def checked_weights(self, weights: ArrayLike, count: int, unit: str) -> NDArray:
        """The base classes' guard against a ``weigh`` that would be misread."""
        values = np.asarray(weights, dtype=float)
        if values.shape != (count,):
            raise RankcomboError(
                f"{type(self).__name__}.weigh gave the shape {values.shape} for {count} {unit}s. "
                f"Return one number for each {unit}."
            )
        if not (values < np.inf).all():
            raise RankcomboError(
                f"{type(self).__name__}.weigh gave NaN or inf. Return finite numbers, or -inf to rule a {unit} out."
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

    def choose(self, batch: Batch) -> Choice:
        count = len(batch.bracket_sentence)
        return heaviest(batch, self.checked_weights(self.weigh(batch) if count else [], count, "bracket"))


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

    def choose(self, batch: Batch) -> Choice:
        count = len(batch.tree_sentence)
        return pick(batch, self.checked_weights(self.weigh(batch) if count else [], count, "tree"))
