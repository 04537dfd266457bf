"""What every estimator shares: its settings, their checks, and outliving the release that pickled it."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from rankcombo.base.parameters import N_JOBS, Rule, check_parameters, is_auto
from rankcombo.metrics.parseval import weighted_f1
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions, ConventionsLike, as_conventions
from rankcombo.trees.convert import to_nltk
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.tables import Table
from rankcombo.utils.version import FORMAT_VERSION

if TYPE_CHECKING:
    from nltk import Tree

_SHARED = ("conventions", "n_jobs")  # settings of every estimator, whether or not its __init__ names them
_VERSION = "_format_version"  # in a pickle's state; version 1 wrote none


class NeedsGold(NotFittedError, RankcomboError):
    pass


def object_array(items: Iterable[Any]) -> NDArray:
    """Always 1-D: numpy would otherwise unpack an ``nltk.Tree``, which is a list."""
    return np.fromiter(items, dtype=object)


def configure(estimator: Any, settings: Mapping[str, Any]) -> Any:
    """``set_params`` on an estimator or a pipeline, with an error that lists the settings."""
    known = [*estimator.get_params(), *(_SHARED if isinstance(estimator, Estimator) else ())]
    for key in settings.keys() - known:
        names = ", ".join(dict.fromkeys(known))
        raise RankcomboError(f"{type(estimator).__name__} has no setting {key!r}. It has {names}.")
    return estimator.set_params(**settings)


class Estimator(BaseEstimator):
    """A scikit-learn estimator whose samples are objects, and which a model file can hold."""

    conventions: ConventionsLike = None
    n_jobs: int | None = None
    loaded_from: str | None = None
    parameter_rules: ClassVar[dict[str, Rule]] = {}
    # The parameters that gold trees tune. Setting any of them lets the method predict without fit, with
    # neutral values for the rest. None means that it cannot do without gold trees.
    tuned_parameters: ClassVar[tuple[str, ...] | None] = None

    configure = configure

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.one_d_array = tags.input_tags.string = tags.input_tags.dict = True
        tags.requires_fit = tags.target_tags.required = self.needs_gold()
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        raise NotImplementedError

    def _undeclared(self) -> dict[str, Any]:
        declared = self.get_params(deep=False)
        return {name: value for name, value in vars(self).items() if name in _SHARED and name not in declared}

    def get_settings(self) -> dict[str, Any]:
        return self.get_params(deep=False) | self._undeclared()

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        declared = inspect.signature(cls).parameters
        shared = {name: settings[name] for name in _SHARED if name in settings and name not in declared}
        return cls(**{name: settings[name] for name in settings if name not in shared}).set_params(**shared)

    def set_params(self, **params: Any) -> Self:
        """Set parameters. ``conventions`` and ``n_jobs`` can be set on every estimator."""
        self.__dict__.update({name: params.pop(name) for name in _SHARED if name in params})
        return super().set_params(**params)

    def __sklearn_clone__(self) -> Self:
        return super().__sklearn_clone__().set_params(**self._undeclared())

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {_VERSION: FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.get(_VERSION, 1)
        if version < FORMAT_VERSION:  # parameters added since then take their defaults
            self.__dict__.update(type(self)().get_params(deep=False))
        self.__dict__.update({name: value for name, value in state.items() if name != _VERSION})
        self.upgrade(version)

    def upgrade(self, version: int) -> None:
        """Make values that were saved under this format version mean what they meant then."""

    def needs_gold(self) -> bool:
        tuned = self.tuned_parameters
        return tuned is None or (bool(tuned) and all(is_auto(getattr(self, name)) for name in tuned))

    def get_conventions(self) -> Conventions:
        return as_conventions(self.conventions)

    def check_settings(self) -> None:
        check_parameters(self, self.parameter_rules | {"n_jobs": N_JOBS})
        self.get_conventions()

    def check_ready(self) -> None:
        self.check_settings()
        if not self.__sklearn_is_fitted__():
            advice = f", or set {' or '.join(self.tuned_parameters)}" if self.tuned_parameters else ""
            raise NeedsGold(
                f"{type(self).__name__} learns from gold trees. Fit it first (rankcombo fit, then --model){advice}."
            )

    def advice(self) -> str | None:
        """What the command tells the user after fitting or running it."""
        return None

    def describe(self) -> list[Table]:
        """What ``rankcombo inspect`` shows beyond the parameters and the plain fitted values."""
        return []


class TreeEstimator(Estimator):
    """One whose predictions are trees."""

    def iter_forests(self, X: Any) -> Iterator[Forest | None]:
        raise NotImplementedError

    def predict_iter(self, X: Any) -> Iterator[Tree]:
        """Like :meth:`predict`, but lazily and in constant memory; ``X`` may be any iterable."""
        return map(to_nltk, self.iter_forests(X))

    def predict(self, X: Any) -> NDArray:
        """A 1-D object array with one ``nltk.Tree`` a sentence; ``Tree("TOP", [])`` where there is no parse."""
        return object_array(self.predict_iter(X))

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Labelled bracket F1, from 0 to 1, as :func:`rankcombo.evaluate` gives it.

        ``sample_weight`` multiplies each sentence's bracket counts.
        """
        return weighted_f1(y, self.iter_forests(X), as_conventions(self.conventions), sample_weight)


class ListTransformer:
    """For an estimator whose ``transform`` gives n-best lists."""

    def set_output(self, *, transform: str | None = None) -> Self:
        """Accepted so that ``Pipeline.set_output`` works. N-best lists are not a table, so they stay a list."""
        return self
