"""Model files: joblib files of plain data, which outlive changes to the code and run none when loaded."""

from __future__ import annotations

import os
from dataclasses import asdict
from typing import Any

import joblib
import numpy as np
from sklearn.pipeline import Pipeline

import rankcombo
from rankcombo.errors import RankcomboError
from rankcombo.io.names import PathLike
from rankcombo.io.write import atomic_output
from rankcombo.persistence.unpickle import Untrusted, read_plain
from rankcombo.trees.conventions import Conventions

FORMAT_VERSION = 1
_ESTIMATOR = "__estimator__"
_PIPELINE = "__pipeline__"
_CONVENTIONS = "__conventions__"


def _class_named(name: Any) -> Any:
    found = getattr(rankcombo, name) if name in rankcombo.__all__ else None
    return found if hasattr(found, "_rules") else None


def _is_ours(value: Any) -> bool:
    return type(value) is _class_named(type(value).__name__)


def steps_of(model: Any) -> list[Any]:
    return [step for _, step in model.steps] if type(model) is Pipeline else [model]


def fitted_state(estimator: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(estimator).items() if name.endswith("_") and name[0] != "_"}


def _encode(value: Any) -> Any:
    """Anything that is not ours or plain is left to pickle, and then needs ``trusted=True`` to load."""
    if _is_ours(value):
        params, state = value.get_params(deep=False), fitted_state(value)
        return {_ESTIMATOR: type(value).__name__, "params": _encode(params), "state": _encode(state)}
    if type(value) is Pipeline:
        return {_PIPELINE: _encode(value.steps)}
    if isinstance(value, Conventions):
        return {_CONVENTIONS: asdict(value)}
    if isinstance(value, dict):
        return {_encode(key): _encode(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_encode, value))
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_decode, value))
    if not isinstance(value, dict):
        return value
    if _PIPELINE in value:
        return Pipeline(_decode(value[_PIPELINE]))
    if _CONVENTIONS in value:
        return Conventions(**value[_CONVENTIONS])
    if _ESTIMATOR not in value:
        return {key: _decode(item) for key, item in value.items()}
    kind = _class_named(value[_ESTIMATOR])
    if kind is None:
        raise RankcomboError(f"this release has no estimator {value[_ESTIMATOR]!r}. Upgrade rankcombo.")
    estimator = kind(**_decode(value["params"]))
    vars(estimator).update(state := _decode(value["state"]))
    if fitted_state(estimator).keys() != state.keys():
        raise ValueError("its fitted values have unexpected names")
    return estimator


def save(estimator: Any, path: PathLike) -> None:
    """Write an estimator, or a ``Pipeline`` of them, to a model file, whole or not at all."""
    for step in steps_of(estimator):
        if not _is_ours(step):
            raise RankcomboError(
                f"a {type(step).__name__} is not one of rankcombo's estimators. "
                "Save a search's best_estimator_, or use joblib.dump."
            )
        step._check_ready()
    content = {
        "format": "rankcombo",
        "format_version": FORMAT_VERSION,
        "library_version": rankcombo.__version__,
        "parsers": list(getattr(steps_of(estimator)[-1], "parsers_", [])),
        "model": _encode(estimator),
    }
    with atomic_output(path) as stream:
        joblib.dump(content, stream, compress=("gzip", 6), protocol=4)


def load(path: PathLike, *, trusted: bool = False) -> Any:
    """Read a model file.

    Only numbers, strings, lists, dicts and numeric arrays are accepted, so no code from the file can run.
    ``trusted=True`` lifts that, for a model of your own that holds a custom classifier or schema.
    """
    path = os.fspath(path)
    try:
        try:
            content = read_plain(path)
        except Untrusted as error:
            if not trusted:
                raise RankcomboError(
                    f"{path}: the file holds {error}, which could run code. Models written by rc.save need "
                    "that only for custom parts; if you trust the file, pass trusted=True (--trusted)."
                ) from None
            content = joblib.load(path)
        return content if _is_ours(content) else _model_in(content, path)
    except RankcomboError:
        raise
    except Exception as error:  # a damaged pickle can fail in any way at all
        raise RankcomboError(
            f"{path}: this is not a rankcombo model, or it is truncated or damaged "
            f"({str(error)[:80] or type(error).__name__}). Copy it or fit it again."
        ) from error


def _model_in(content: Any, path: str) -> Any:
    if not isinstance(content, dict) or content.get("format") != "rankcombo":
        raise RankcomboError(
            f"{path}: this is not a rankcombo model. Give a file from rc.save or rankcombo fit."
        )
    if content["format_version"] > FORMAT_VERSION:
        raise RankcomboError(
            f"{path}: the model has format version {content['format_version']}, from rankcombo "
            f"{content.get('library_version')}; this release reads up to {FORMAT_VERSION}. Upgrade rankcombo."
        )
    try:
        estimator = _decode(content["model"])
        for step in steps_of(estimator):
            step._check_ready()
            step._file = path
    except RankcomboError as error:
        raise RankcomboError(f"{path}: {error}") from None
    return estimator
