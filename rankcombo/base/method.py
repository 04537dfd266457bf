"""A combination method as the package sees it: it learns from a batch, and makes a predictor."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import Any, ClassVar, Self, TypeVar

from sklearn.utils.validation import has_fit_parameter

from rankcombo.base.estimator import Estimator, adopt_grammar, conventions_of
from rankcombo.base.folds import HeldOut
from rankcombo.base.hooks import MethodHooks, Needs
from rankcombo.base.parameters import is_auto
from rankcombo.chart.batch import Batch, parsers_of
from rankcombo.chart.truth import Truth
from rankcombo.decode.grammar import Grammar, TripleCounts
from rankcombo.decode.learning import learn_grammar
from rankcombo.io.sentence import Sentence
from rankcombo.predict.answers import Answered
from rankcombo.predict.predictor import Predictor
from rankcombo.utils.threads import limit_threads

M = TypeVar("M", bound=MethodHooks)


class Method(Estimator):
    parsers_: list[str]
    learns_from_head_ = False  # whether its sample is the input's first sentences, as up to format 4
    _tuned_parameters: ClassVar[tuple[str, ...] | None] = ()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A class that adds learning needs gold trees for it, unless it says otherwise.
        if "learn" in vars(cls) and "_tuned_parameters" not in vars(cls) and not cls._tuned_parameters:
            cls._tuned_parameters = None

    def __sklearn_is_fitted__(self) -> bool:
        return is_fitted(self) or not self._needs().fit

    def learn(self, batch: Batch, truth: Truth) -> None:
        """Optional: set fitted attributes, whose names end in ``_``, from the training sentences.

        A class that defines this must be fitted on gold trees before it predicts.
        """

    def _needs(self) -> Needs:
        return super()._needs()._replace(sample=bool(getattr(self, "grammar", 0)) and not is_fitted(self))

    def _learn(self, batch: Batch, truth: Truth | None, with_grammar: bool = True, **options: Any) -> HeldOut:
        """``learn`` gets the options that are set, and ``groups`` only if ``fit`` takes them.

        Unless ``with_grammar``, any grammar stays as it is.
        """
        if not has_fit_parameter(self, "groups"):
            options.pop("groups", None)
        self.learn(batch, truth, **{name: x for name, x in options.items() if x is not None})  # type: ignore[arg-type]
        self.parsers_ = batch.parsers
        if with_grammar and hasattr(self, "grammar"):
            fit_grammar(self, batch, truth)
        return []

    def _updated(self, sample: Sequence[Sentence], answered: Answered | None = None) -> Self:
        """Without ``fit`` it counts a grammar, which leaves it open to any parsers."""
        if is_fitted(self) or not (parsers := parsers_of(sample)):
            return self
        trial = learned(copy(self), Batch(sample, conventions_of(self), parsers), None)
        model = copy(self)
        model.counted_grammar_ = trial.counted_grammar_
        return model

    def _predictor(self) -> Predictor:
        raise NotImplementedError


def is_fitted(method: object) -> bool:
    """Unlike scikit-learn's check, give False for a method that can predict without ``fit`` and has not had it."""
    return "parsers_" in vars(method)


def learned(method: M, batch: Batch, truth: Truth | None, **options: Any) -> M:
    """Fit a method on charted sentences, and return it."""
    with limit_threads():
        method._learn(batch, truth, **options)
    return method


def tuned(method: Method, name: str, neutral: Any) -> Any:
    """Give the value of a parameter that can be tuned: as it is set, or else as it was fitted, or else ``neutral``."""
    setting = getattr(method, name)
    return getattr(method, f"{name}_", neutral) if isinstance(setting, str) else setting


def fit_grammar(
    method: Method,
    batch: Batch,
    truth: Truth | None,
    unchecked: Batch | None = None,
    earlier: Grammar | None = None,
    share: float = 1.0,
    **settings: Any,
) -> None:
    """Learn the grammar that suits the gains of a method that has just been fitted, under any other ``settings``."""
    trial = copy(method)
    trial.__dict__.update(settings, grammar="auto", counted_grammar_=Grammar(TripleCounts.empty(), 0.0))
    if scores := trial._predictor().choose(batch).scores:
        moves_threshold = is_auto(getattr(method, "threshold", None))
        adopt_grammar(method, learn_grammar(scores, truth, moves_threshold, unchecked, earlier, share)[0])
