"""Estimators as plain data, and back."""

from __future__ import annotations

import inspect
import sys
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

import numpy as np

from rankcombo.persistence.migrations import ESTIMATOR, migrated
from rankcombo.persistence.registry import class_named, name_of
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.errors import warn

_PIPELINE = "__pipeline__"
_CONVENTIONS = "__conventions__"
_SPLITTER = "__splitter__"
_SPLITTERS = ("KFold", "GroupKFold", "LeaveOneGroupOut", "PredefinedSplit")


def _is_exactly(value: Any, module: str, name: str) -> bool:
    """Without importing the module: if nobody has, the value cannot be of its classes."""
    return type(value) is getattr(sys.modules.get(module), name, None)


def is_estimator(value: Any) -> bool:
    return hasattr(value, "check_ready") and not isinstance(value, type)


def steps_of(model: Any) -> list[Any]:
    """A pipeline's estimators, without the steps that pass their input through."""
    if not _is_exactly(model, "sklearn.pipeline", "Pipeline"):
        return [model]
    return [step for _, step in model.steps if step not in (None, "passthrough")]


def fitted_state(estimator: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(estimator).items() if name.endswith("_") and name[0] != "_"}


def encode(value: Any) -> Any:
    """Anything that is not registered or plain is left to pickle, and then needs ``trusted=True`` to load."""
    if is_estimator(value) and (name := name_of(type(value))):
        kept = {*value.get_settings(), *fitted_state(value), "loaded_from"}
        if lost := sorted(key for key in vars(value).keys() - kept if key[0] != "_"):
            warn(f"{', '.join(lost)} of {name!r} is not saved. End the name of a fitted attribute in _.")
        return {ESTIMATOR: name, "params": encode(value.get_settings()), "state": encode(fitted_state(value))}
    if _is_exactly(value, "sklearn.pipeline", "Pipeline"):
        return {_PIPELINE: encode(value.steps)}
    if isinstance(value, Conventions):
        return {_CONVENTIONS: encode(asdict(value))}
    if type(value).__name__ in _SPLITTERS and _is_exactly(
        value, "sklearn.model_selection", type(value).__name__
    ):
        params = {name: getattr(value, name) for name in inspect.signature(type(value)).parameters}
        return {_SPLITTER: type(value).__name__, "params": encode(params)}
    if isinstance(value, dict):
        return {encode(key): encode(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(encode, value))
    if isinstance(value, PurePath):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value


def decode(value: Any, version: int) -> Any:
    if type(value) in (list, tuple):
        return type(value)(decode(item, version) for item in value)
    if not isinstance(value, dict):
        return value
    if _PIPELINE in value:
        from sklearn.pipeline import Pipeline

        return Pipeline(decode(value[_PIPELINE], version))
    if _CONVENTIONS in value:
        return Conventions(**value[_CONVENTIONS])
    if value.get(_SPLITTER) in _SPLITTERS:
        from sklearn import model_selection

        return getattr(model_selection, value[_SPLITTER])(**value["params"])
    if ESTIMATOR not in value:
        return {key: decode(item, version) for key, item in value.items()}
    entry = migrated(value, version)
    estimator = class_named(entry[ESTIMATOR]).from_settings(decode(entry["params"], version))
    vars(estimator).update(state := decode(entry["state"], version))
    if not fitted_state(estimator).keys() >= state.keys():
        raise ValueError("its fitted values have unexpected names")
    estimator.upgrade(version)
    return estimator
