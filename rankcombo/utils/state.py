"""An estimator's settings and fitted values, as fitting, model files and the command see them."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from rankcombo.utils.errors import RankcomboError

# Settings of every estimator, whether or not its __init__ names them.
SHARED = ("conventions", "n_jobs", "check_gold")
_MODEL_FILE, _ORIGIN = "_model_file", "_origin"


class Origin(NamedTuple):
    """What a file said beside the model: the release that wrote it, and its notes. None if it did not say."""

    release: str | None
    notes: dict[str, Any] | None


def is_estimator(value: Any) -> bool:
    """Whether it is one of rankcombo's, or a plug-in."""
    return hasattr(value, "_needs") and not isinstance(value, type)


def settings_of(estimator: Any) -> dict[str, Any]:
    shared = {name: value for name, value in vars(estimator).items() if name in SHARED}
    return estimator.get_params(deep=False) | shared


def from_settings(kind: type, settings: Mapping[str, Any]) -> Any:
    declared = inspect.signature(kind).parameters
    shared = {name: settings[name] for name in SHARED if name in settings and name not in declared}
    return kind(**{name: settings[name] for name in settings if name not in shared}).set_params(**shared)


def configure(estimator: Any, settings: Mapping[str, Any]) -> Any:
    """``set_params`` on an estimator or a pipeline, with an error that lists the settings."""
    known = [*estimator.get_params(), *(SHARED if is_estimator(estimator) else ())]
    if unknown := settings.keys() - known:
        names = ", ".join(dict.fromkeys(known))
        raise RankcomboError(f"{type(estimator).__name__} has no setting {min(unknown)!r}. It has {names}.")
    return estimator.set_params(**settings)


def fitted_state(estimator: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(estimator).items() if name.endswith("_") and name[0] != "_"}


@contextmanager
def refitting(estimator: Any) -> Iterator[None]:
    """Drop what an earlier fit left and this one may not set again; on failure, restore everything.

    Those are the fitted values that have a default in the class, and those that name its parsers.
    Others stay, since a subclass's own ``fit`` may just have set them.
    """
    state, before = vars(estimator), dict(vars(estimator))
    for name in fitted_state(estimator).keys() - settings_of(estimator).keys():
        if hasattr(type(estimator), name) or name in ("parsers_", "dropped_parsers_"):
            del state[name]
    state.pop(_MODEL_FILE, None)
    state.pop(_ORIGIN, None)
    try:
        yield
    except BaseException:
        state.clear()
        state.update(before)
        raise


def model_file(estimator: Any) -> str | None:
    """The file that it was loaded from."""
    return vars(estimator).get(_MODEL_FILE)


def set_model_file(estimator: Any, path: str) -> None:
    vars(estimator)[_MODEL_FILE] = path


def origin_of(estimator: Any) -> Origin | None:
    """None unless it was loaded, and has not been fitted since."""
    found = vars(estimator).get(_ORIGIN)
    return found and Origin(*found)


def set_origin(estimator: Any, origin: Origin) -> None:
    vars(estimator)[_ORIGIN] = tuple(origin)  # plain, as joblib.dump keeps it
