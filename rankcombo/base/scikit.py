"""What the estimators take from scikit-learn, or, in a process that only predicts, the little of it that they use.

Importing scikit-learn is most of a short run's time. ``utils.startup`` says when it can be done without.
"""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING, Any, Self

from rankcombo.utils import startup

__all__ = ["BaseEstimator", "NotFittedError", "clone"]


def clone(estimator: Any, safe: bool = True) -> Any:
    from sklearn import base

    return base.clone(estimator, safe=safe)


if TYPE_CHECKING or not startup.only_predicting:
    from sklearn.base import BaseEstimator
    from sklearn.exceptions import NotFittedError
else:

    class NotFittedError(ValueError, AttributeError):
        pass

    class BaseEstimator:
        def get_params(self, deep: bool = True) -> dict[str, Any]:
            params = {name: getattr(self, name) for name in sorted(inspect.signature(type(self)).parameters)}
            for name, value in list(params.items()) if deep else ():
                if hasattr(value, "get_params"):
                    params |= {f"{name}__{key}": item for key, item in value.get_params().items()}
            return params

        def set_params(self, **params: Any) -> Self:
            for key, value in params.items():
                name, _, inner = key.partition("__")
                getattr(self, name).set_params(**{inner: value}) if inner else setattr(self, name, value)
            return self

        def __sklearn_tags__(self) -> Any:
            from sklearn import base

            return base.BaseEstimator.__sklearn_tags__(self)

        def __sklearn_clone__(self) -> Self:
            return type(self)(**{name: clone(value, False) for name, value in self.get_params(False).items()})
