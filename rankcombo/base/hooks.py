"""All that other parts may ask of an estimator, besides its public methods. It is the same for a plug-in.

An estimator learns, and makes a predictor; the runner applies that. See ``predict.predictor`` and ``parser.predictor``.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self

if TYPE_CHECKING:
    from rankcombo.base.folds import HeldOut
    from rankcombo.chart.batch import Batch
    from rankcombo.chart.truth import Truth
    from rankcombo.io.aliases import Groups
    from rankcombo.io.sentence import Sentence
    from rankcombo.predict.answers import Answered
    from rankcombo.predict.predictor import Predictor
    from rankcombo.trees import Forest
    from rankcombo.trees.conventions import Conventions
    from rankcombo.utils.tables import Table


class Needs(NamedTuple):
    conventions: Conventions
    fit: bool  # before it can predict
    gold: bool  # trees, to be fitted
    live: Collection[str]  # the parameters that need no new fit
    sample: bool = False  # of its input, to learn from before it predicts
    whole_trees: bool = False  # of the parsers', to return as they are; so it cannot obey answers
    order: bool = False  # since a tree depends on the sentences before it; so the work cannot be split


class Words(IntEnum):
    """Which words of its training text a model holds."""

    NONE = 0
    COMMON = 1  # those of ten or more sentences
    ANY = 2


class Summary(NamedTuple):
    tables: Sequence[Table] = ()  # for ``inspect``, beyond the parameters and the plain fitted values
    advice: str | None = None  # for the command to print after a fit
    doubt: str | None = None  # what it could not learn from its sentences
    words: Words = Words.NONE


class EstimatorHooks(Protocol):
    def _check(self, ready: bool = False) -> None:
        """Refuse bad settings; and with ``ready``, an estimator that cannot predict as it stands."""

    def _needs(self) -> Needs: ...

    def _summary(self) -> Summary: ...


class MethodHooks(EstimatorHooks, Protocol):
    def _learn(self, batch: Batch, truth: Truth | None, with_grammar: bool = True, **options: Any) -> HeldOut:
        """Fit on charted sentences. Return the predictors of any folds, each with the sentences that it held out."""

    def _updated(self, sample: Sequence[Sentence], answered: Answered | None = None) -> Self:
        """Make a copy that has learned from a ``sample`` of its input, or from answers about input like it."""

    def _predictor(self) -> Predictor: ...


class ParserHooks(EstimatorHooks, Protocol):
    def _train(self, trees: list[Forest], groups: Groups | None = None) -> None: ...

    def _predictor(self, **overrides: Any) -> Any:
        """Make a ``ParserPredictor``, with these settings in place of its own."""
