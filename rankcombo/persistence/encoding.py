"""Estimators as plain data, and back."""

from __future__ import annotations

import inspect
import sys
from dataclasses import asdict, fields, is_dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from rankcombo.persistence.registry import class_named, name_of, record_name, record_named
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.errors import warn
from rankcombo.utils.state import fitted_state, from_settings, is_estimator, settings_of
from rankcombo.utils.version import FORMAT_VERSION, legacy

_ESTIMATOR = "__estimator__"
_RECORD = "__record__"
_PIPELINE = "__pipeline__"
_CONVENTIONS = "__conventions__"
_SPLITTER = "__splitter__"
_SPLITTERS = (
    "KFold",
    "GroupKFold",
    "LeaveOneGroupOut",
    "PredefinedSplit",
    "StratifiedKFold",
    "StratifiedGroupKFold",
)


def _is_exactly(value: Any, module: str, name: str) -> bool:
    """Without importing the module: if nobody has, the value cannot be of its classes."""
    return type(value) is getattr(sys.modules.get(module), name, None)


def steps_of(model: Any) -> list[Any]:
    """A pipeline's estimators, without the steps that pass their input through."""
    if not _is_exactly(model, "sklearn.pipeline", "Pipeline"):
        return [model]
    return [step for _, step in model.steps if step not in (None, "passthrough")]


def encode(value: Any) -> Any:
    """Anything that is not registered or plain is left to pickle, and then needs ``trusted=True`` to load."""
    if is_estimator(value) and (name := name_of(type(value))):
        kept = {*settings_of(value), *fitted_state(value)}
        if lost := sorted(key for key in vars(value).keys() - kept if key[0] != "_"):
            warn(f"{', '.join(lost)} of {name!r} is not saved. End the name of a fitted attribute in _.")
        return {_ESTIMATOR: name, "params": encode(settings_of(value)), "state": encode(fitted_state(value))}
    if is_dataclass(value) and (name := record_name(type(value))):
        return {
            _RECORD: name,
            "fields": {field.name: encode(getattr(value, field.name)) for field in fields(value)},
        }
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
    if _RECORD in value:
        saved = legacy().record_fields(value["fields"]) if version < FORMAT_VERSION else value["fields"]
        return record_named(value[_RECORD])(**decode(saved, version))
    if _ESTIMATOR in value:
        return _decode_estimator(value, version)
    return {key: decode(item, version) for key, item in value.items()}


def _decode_estimator(entry: dict[str, Any], version: int) -> Any:
    is_old = version < FORMAT_VERSION
    kind = class_named(legacy().method_name(entry[_ESTIMATOR], version) if is_old else entry[_ESTIMATOR])
    estimator = from_settings(kind, decode(entry["params"], version))
    vars(estimator).update(state := decode(entry["state"], version))
    if not fitted_state(estimator).keys() >= state.keys():
        raise ValueError("its fitted values have unexpected names")
    if is_old:
        legacy().upgrade(estimator, version)
    return estimator
