"""Model files: joblib files of plain data, which outlive changes to the code and run none when loaded."""

from __future__ import annotations

import os
import pickle
from typing import Any

from rankcombo.persistence.encoding import decode, encode, steps_of
from rankcombo.persistence.notes import Notes, checked_notes
from rankcombo.persistence.registry import record_named
from rankcombo.persistence.unpickle import Budget, TooLarge, Untrusted, read_plain
from rankcombo.utils.errors import RankcomboError, is_from_user_code
from rankcombo.utils.output import PathLike, atomic_output
from rankcombo.utils.state import Origin, is_estimator, origin_of, set_model_file, set_origin
from rankcombo.utils.version import FORMAT_VERSION, __version__


def save(estimator: Any, path: PathLike, *, notes: Notes | None = None) -> None:
    """Write an estimator, or a ``Pipeline`` of them, to a model file, whole or not at all.

    A registered method is saved as plain data. Any other subclass is pickled, and needs ``trusted=True`` to load.
    ``notes`` are your own facts, such as ``{"corpus": "CRAFT"}``. They add to those that a loaded model has.
    """
    import joblib

    if not steps_of(estimator):
        raise RankcomboError("the pipeline has no estimator to save. Give it one.")
    for step in steps_of(estimator):
        if not is_estimator(step):
            raise RankcomboError(
                f"a {type(step).__name__} is not one of rankcombo's estimators. "
                "Save a search's best_estimator_, or use joblib.dump."
            )
        step._check(ready=True)
    origin = origin_of(steps_of(estimator)[-1])
    content = {
        "format": "rankcombo",
        "format_version": FORMAT_VERSION,
        "library_version": __version__,
        "parsers": list(getattr(steps_of(estimator)[-1], "parsers_", [])),
        "notes": ((origin and origin.notes) or {}) | checked_notes({} if notes is None else notes),
        "model": encode(estimator),
    }
    try:
        Budget().unfold(content)
    except TooLarge as error:
        raise RankcomboError(
            f"{error}, so it could not be loaded. Keep large tables in numpy arrays."
        ) from None
    with atomic_output(path) as stream:
        try:
            joblib.dump(content, stream, compress=("gzip", 6), protocol=4)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise RankcomboError(
                f"the model cannot be saved ({error}). Define its classes and functions at the top level of a module."
            ) from error


def load(path: PathLike, *, trusted: bool = False) -> Any:
    """Read a model file.

    Only numbers, strings, lists, dicts and numeric arrays are accepted, so no code from the file can run.
    ``trusted=True`` lifts that, for a model of your own that holds a custom classifier or schema, and for
    a ``joblib.dump`` of an estimator or a ``Pipeline`` of them.
    """
    path = os.fspath(path)
    try:
        try:
            content = read_plain(path)
        except TooLarge as error:
            raise RankcomboError(
                f"{path}: {error}, so it is probably damaged. Copy it or fit it again."
            ) from None
        except Untrusted as error:
            if not trusted:
                raise RankcomboError(
                    f"{path}: the file holds {error}, which could run code. Models written by rc.save need "
                    "that only for custom parts; if you trust the file, pass trusted=True (--trusted)."
                ) from None
            import joblib

            content = joblib.load(path)
        return _dumped(content, path) if hasattr(content, "get_params") else _model_in(content, path)
    except RankcomboError:
        raise
    except Exception as error:  # a damaged pickle can fail in any way at all
        if is_from_user_code(error):
            raise
        raise RankcomboError(
            f"{path}: this is not a rankcombo model, or it is truncated or damaged "
            f"({str(error)[:80] or type(error).__name__}). Copy it or fit it again."
        ) from error


def _dumped(model: Any, path: str) -> Any:
    for step in steps_of(model) or [model]:
        if not is_estimator(step):
            raise RankcomboError(
                f"{path}: the file holds a {type(step).__name__}, which is not one of rankcombo's estimators. "
                "Open it with joblib.load."
            )
    return model


def _check_record(estimator: Any) -> None:
    if not isinstance(estimator.training_, record_named("training") | None):
        raise RankcomboError("the record of its training is damaged. Copy it or fit it again.")
    if estimator.training_:
        estimator.training_.check(len(getattr(estimator, "parsers_", ())))


def _origin_in(content: dict[str, Any]) -> Origin:
    release, notes = content.get("library_version"), content.get("notes")
    if release is not None and not (isinstance(release, str) and release.isprintable()):
        raise RankcomboError("its library_version is damaged. Copy it or fit it again.")
    try:
        return Origin(release, None if notes is None else checked_notes(notes))
    except RankcomboError as error:
        raise RankcomboError(
            f"its notes are damaged ({str(error).partition('. ')[0]}). Copy it again."
        ) from None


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
        estimator = decode(content["model"], content["format_version"])
        origin = _origin_in(content)
        for step in steps_of(estimator):
            step._check(ready=True)
            _check_record(step)
            set_model_file(step, path)
            set_origin(step, origin)
    except RankcomboError as error:
        raise RankcomboError(f"{path}: {error}") from None
    return estimator
