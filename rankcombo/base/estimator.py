"""What every estimator shares: its settings, their checks, and outliving the release that pickled it.

An estimator shows users only its documented members. Other parts of the package work it through those of ``hooks``.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from rankcombo.base.hooks import EstimatorHooks, Needs, Summary
from rankcombo.base.parameters import GRAMMAR, N_JOBS, Rule, check_parameters, is_auto, one_of
from rankcombo.base.training import Training
from rankcombo.decode.grammar import Grammar
from rankcombo.trees.conventions import Conventions, ConventionsLike, as_conventions
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.searches import refuse_trees_as_classes
from rankcombo.utils.state import SHARED
from rankcombo.utils.version import FORMAT_VERSION, legacy

_VERSION = "_format_version"  # in a pickle's state; version 1 wrote none


E = TypeVar("E", bound="Estimator")


class NeedsGold(NotFittedError, RankcomboError):
    pass


class Estimator(BaseEstimator):
    """A scikit-learn estimator whose samples are objects, and which a model file can hold."""

    conventions: ConventionsLike = None
    n_jobs: int | None = None
    check_gold: bool = True
    training_: Training | None = None  # None before a fit, and in a file of format 3 or earlier
    counted_grammar_: Grammar | None = None  # with the weight that grammar="auto" stands for
    # A class adds to the rules of its bases.
    _parameter_rules: ClassVar[dict[str, Rule]] = {"n_jobs": N_JOBS, "check_gold": one_of(True, False)}
    # The parameters that gold trees tune, which are neutral without fit. None means that it has to be fitted.
    _tuned_parameters: ClassVar[tuple[str, ...] | None] = None
    # Those that act on a fitted model, with no new fit. None means all but those that have a fitted value.
    _live_parameters: ClassVar[tuple[str, ...] | None] = None

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The parameters. Those of an estimator in a list are named like ``scorers__0__epochs``."""
        params = super().get_params(deep)
        for prefix, member in self._listed_estimators().items() if deep else ():
            params |= {f"{prefix}__{name}": value for name, value in member.get_params().items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """Set parameters. ``conventions``, ``n_jobs`` and ``check_gold`` can be set on every estimator."""
        self.__dict__.update({name: params.pop(name) for name in SHARED if name in params})
        super().set_params(**{name: params.pop(name) for name in list(params) if "__" not in name})
        for prefix, member in self._listed_estimators().items():
            names = [name for name in params if name.startswith(f"{prefix}__")]
            member.set_params(**{name.removeprefix(f"{prefix}__"): params.pop(name) for name in names})
        super().set_params(**params)
        if self.counted_grammar_ and GRAMMAR[0](getattr(self, "grammar", None)):
            adopt_grammar(self, self.counted_grammar_)
        return self

    def _listed_estimators(self) -> dict[str, Any]:
        return {
            f"{name}__{i}": member
            for name, value in super().get_params(deep=False).items()
            if isinstance(value, list | tuple)
            for i, member in enumerate(value)
            if hasattr(member, "get_params") and not isinstance(member, type)
        }

    def __sklearn_tags__(self) -> Any:
        refuse_trees_as_classes()  # this is the only call that cross_val_predict makes before it does so
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.one_d_array = tags.input_tags.string = tags.input_tags.dict = True
        needs = self._needs()
        tags.requires_fit, tags.target_tags.required = needs.fit, needs.gold
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        raise NotImplementedError

    def __sklearn_clone__(self) -> Self:
        declared = self.get_params(deep=False)
        shared = {
            name: value for name, value in vars(self).items() if name in SHARED and name not in declared
        }
        return super().__sklearn_clone__().set_params(**shared)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {_VERSION: FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if (version := self.__dict__.pop(_VERSION, 1)) < FORMAT_VERSION:
            legacy().upgrade_pickled(self, version)

    def _check(self, ready: bool = False) -> None:
        rules: dict[str, Rule] = {"grammar": GRAMMAR} if hasattr(self, "grammar") else {}
        for kind in reversed(type(self).__mro__):
            rules |= vars(kind).get("_parameter_rules", {})
        check_parameters(self, rules)
        as_conventions(self.conventions)
        if ready and not self.__sklearn_is_fitted__():
            raise NeedsGold(
                f"{type(self).__name__} learns from gold trees. Fit it first (rankcombo fit, then --model)."
            )
        setting = getattr(self, "grammar", 0)
        has_no_grammar = vars(self).get("grammar_") == 0 and not self.counted_grammar_
        if ready and has_no_grammar and not (is_auto(setting) or setting == 0):
            raise NeedsGold(f"this model holds no grammar, so grammar={setting} cannot act. Fit it again.")

    def _needs(self) -> Needs:
        """Without gold trees, a method that is left to tune everything would tune nothing."""
        tuned, live = self._tuned_parameters, self._live_parameters
        gold = tuned is None or (bool(tuned) and all(is_auto(getattr(self, name)) for name in tuned))
        if live is None:
            live = tuple(
                name for name in vars(self) if name.strip("_") == name and f"{name}_" not in vars(self)
            )
        live = (*live, *SHARED, *(["grammar"] if hasattr(self, "grammar") else []))
        return Needs(as_conventions(self.conventions), tuned is None, gold, live)

    def _summary(self) -> Summary:
        return Summary()


def conventions_of(estimator: EstimatorHooks) -> Conventions:
    return estimator._needs().conventions


def with_overrides(estimator: E, settings: Mapping[str, Any]) -> E:
    """Make a copy of a fitted estimator with other settings, and refuse one that would wait for the next fit."""
    if not settings:
        return estimator
    live = estimator._needs().live
    for key, value in settings.items():
        is_tuned_again = key != "grammar" and isinstance(value, str) and f"{key}_" in vars(estimator)
        if is_tuned_again or (key not in live and key in estimator.get_params()):
            raise RankcomboError(
                f"{key}={value!r} takes effect only in fitting. Fit again with that setting."
            )
        if key not in live:
            raise RankcomboError(f"this model has no setting {key!r} that acts now. Use {', '.join(live)}.")
    model = copy(estimator).set_params(**settings)
    model._check(ready=True)
    return model


def adopt_grammar(estimator: Any, grammar: Grammar) -> None:
    estimator.counted_grammar_ = grammar
    estimator.grammar_ = grammar.weight if is_auto(estimator.grammar) else float(estimator.grammar)


def grammar_of(estimator: Any) -> Grammar | None:
    """The grammar that an estimator decodes with, at the weight that it is now set to."""
    setting, counted = getattr(estimator, "grammar", 0), estimator.counted_grammar_
    if not (setting and counted):
        return None
    return counted if is_auto(setting) else replace(counted, weight=float(setting))


class ListTransformer:
    """For an estimator whose ``transform`` gives n-best lists."""

    def set_output(self, *, transform: str | None = None) -> Self:
        """Accepted so that ``Pipeline.set_output`` works. N-best lists are not a table, so they stay a list."""
        return self


def with_other_rows(transformer: Any, X: Sequence[Any], held_out: dict[int, Any]) -> list[Any]:
    """Complete the result of ``fit_transform`` with the rows that had no gold tree, which no model has seen."""
    rows = dict(held_out)
    if others := [i for i in range(len(X)) if i not in rows]:
        rows.update(zip(others, transformer.transform([X[i] for i in others])))
    return [rows[i] for i in range(len(X))]


class Rows(list[Any]):
    """A list with an item for each sentence, which numpy and so ``cross_val_predict`` take as 1-D."""

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray:
        return object_array(self)


def object_array(items: Iterable[Any]) -> NDArray:
    """Always 1-D: numpy would otherwise unpack an ``nltk.Tree``, which is a list."""
    return np.fromiter(items, dtype=object)
