"""A combination method as the package sees it: learning from a batch, choosing its trees, and changing a setting."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any, ClassVar, Self

from rankcombo.base.answers import Answered
from rankcombo.base.estimator import Estimator, adopt_grammar
from rankcombo.base.parameters import is_auto
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.decode.choice import Choice
from rankcombo.decode.grammar import Grammar, TripleCounts
from rankcombo.decode.learning import learn_grammar
from rankcombo.io.sentence import Sentence
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.state import SHARED, configure, is_ours
from rankcombo.utils.threads import limit_threads


class Method(Estimator):
    parsers_: list[str]
    dropped_parsers_: Sequence[str] = ()  # by ``fit --keep``; their output is ignored
    calibration_: Callable[[Choice], None] | None = None  # of its confidence, set by a parser that it serves
    _tuned_parameters: ClassVar[tuple[str, ...] | None] = ()
    # Without fit, it learns from so many sentences of its input; with 0, afresh from each batch.
    _stream_sample_size: ClassVar[int] = 0
    learns_from_head_ = False  # whether those are always the first, as in a file of format 4 or earlier

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A class that adds learning needs gold trees for it, unless it says otherwise.
        if "learn" in vars(cls) and "_tuned_parameters" not in vars(cls) and not cls._tuned_parameters:
            cls._tuned_parameters = None
        if not is_ours(cls):  # a plug-in's settings with these names are taken to mean what ours do
            cls._live_parameters += ("threshold", "penalty", "alpha", "n_best", "utility", "decoder")

    def __sklearn_is_fitted__(self) -> bool:
        return is_fitted(self) or not self._needs_fit()

    def learn(self, batch: Batch, truth: Truth) -> None:
        """Optional: set fitted attributes, whose names end in ``_``, from the training sentences.

        A class that defines this must be fitted on gold trees before it predicts.
        """

    def _fit_batch(
        self, batch: Batch, truth: Truth | None, with_grammar: bool = True, **options: Any
    ) -> Self:
        """``truth`` may be None if the method can do without gold trees. ``learn`` gets the options that are set.

        Unless ``with_grammar``, the method keeps the grammar that it has, if any.
        """
        self.__dict__.pop("as_fitted_", None)
        with limit_threads():
            given = {name: value for name, value in options.items() if value is not None}
            self.learn(batch, truth, **given)  # type: ignore[arg-type]
            self.parsers_ = batch.parsers
            if with_grammar and hasattr(self, "grammar"):
                self._fit_grammar(batch, truth, **given)
        return self

    def _fit_grammar(
        self, batch: Batch, truth: Truth | None, unchecked: Batch | None = None, **_: Any
    ) -> None:
        """Learn the grammar that suits the gains of the method as it has just been fitted."""
        trial: Any = copy(self)
        trial.grammar, trial.counted_grammar_ = "auto", Grammar(TripleCounts.empty(), 0.0)
        if scores := trial._prepared_to_predict()._choose_trees(batch).scores:
            moves_threshold = is_auto(getattr(self, "threshold", None))
            adopt_grammar(self, learn_grammar(scores, truth, moves_threshold, unchecked)[0])

    def _choose_trees(self, batch: Batch) -> Choice:
        """Weigh and decode."""
        raise NotImplementedError

    def _picks_whole_trees(self) -> bool:
        """Whether its trees are the parsers' own, so that it cannot obey answers."""
        return False

    def _taught(self, sample: Sequence[Sentence], answered: Answered) -> Self:
        """A fitted method once it has learned from these answers, for input like the ``sample``."""
        return self

    def _adapts(self) -> bool:
        """Whether it was fitted on so few sentences that it should also learn from a sample of its input."""
        return False

    def _adapted(self, sample: Sequence[Sentence]) -> Self:
        return self

    def _doubt(self) -> str | None:
        """Say what it could not learn from the sentences that it was given."""
        return None

    def _is_sequential(self) -> bool:
        """Whether a sentence's tree depends on those before it, so that the work cannot be split."""
        return False

    def set_params(self, **params: Any) -> Self:
        """Set parameters. On a fitted model, those that act in predicting do so at once; the rest wait for ``fit``."""
        if not is_fitted(self):
            return super().set_params(**params)
        for key in list(params):
            owner, name = self._owner_of(key)
            if owner is not self or name != key:
                owner.set_params(**{name: params.pop(key)})
        before = self.get_params(deep=False)
        super().set_params(**params)
        for name in before.keys() & params.keys():
            self._note_change(name, before[name], params[name])
        return self

    def _owner_of(self, key: str) -> tuple[Method, str]:
        """The model to which a setting of this one belongs, and the setting's name there."""
        return self, key

    def _acts_at_once(self, name: str, value: Any) -> bool:
        """A value that was tuned can be replaced, but not tuned again."""
        if name in (*SHARED, "grammar") or type(self).learn is Method.learn:
            return True
        return name in self._live_parameters and not (f"{name}_" in vars(self) and isinstance(value, str))

    def _note_change(self, name: str, old: Any, new: Any) -> None:
        """``as_fitted_`` keeps the settings and tuned values that have been changed since the fit."""
        kept, tuned = dict(vars(self).get("as_fitted_", {})), f"{name}_"
        if name in self._live_parameters and tuned in vars(self):
            kept = {name: old, tuned: getattr(self, tuned)} | kept
            setattr(self, tuned, new if self._acts_at_once(name, new) else kept[tuned])
        # The weigh that goes with a user's own learn may read any setting.
        elif not self._acts_at_once(name, new) and new is not old and is_ours(type(self).learn):
            kept.setdefault(name, old)
        if kept:
            self.as_fitted_ = kept

    def _in_force(self) -> Self:
        kept = vars(self).get("as_fitted_")
        if not kept:
            return self
        model = copy(self)
        for name in kept.keys() & self.get_params(deep=False).keys():
            if not self._acts_at_once(name, getattr(self, name)):
                setattr(model, name, kept[name])
        return model


def is_fitted(method: Method) -> bool:
    """Unlike scikit-learn's check, False for a method that can predict without ``fit`` and has not had it."""
    return "parsers_" in vars(method)


def adjust(method: Method, settings: Mapping[str, Any]) -> None:
    """``set_params`` for a model that will not be fitted again, and so refuses a setting that would wait."""
    for key, value in settings.items():
        owner, name = method._owner_of(key)
        configure(owner, {name: value})
        if is_fitted(owner) and not owner._acts_at_once(name, value):
            raise RankcomboError(
                f"{key}={value!r} takes effect only in fitting. Fit again with that setting."
            )
