"""What scikit-learn's searches and cross-validation do to the arguments of ``fit``, which only the call stack shows."""

import inspect
import traceback
from collections.abc import Iterator, Sized
from types import FrameType
from typing import Any

from rankcombo.utils.errors import RankcomboError


def _search_frames() -> Iterator[FrameType]:
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        if str(frame.f_globals.get("__name__")).startswith("sklearn.model_selection."):
            yield frame


def is_in_search() -> bool:
    """Tell whether a search or a cross-validation of scikit-learn's made this call."""
    return any(_search_frames())


def uncut(name: str, values: Any, X: Any) -> Any:
    """Return a fit parameter that does not follow the rows of ``X``, in a form that can be read again.

    A search cuts up any parameter that is as long as ``X``, and its first fold uses up an iterator.
    """
    if isinstance(values, Iterator):
        if is_in_search():
            raise RankcomboError(f"{name} is an iterator, which only one fold could read. Give a list.")
        return list(values)
    is_list = isinstance(values, Sized) and not isinstance(values, str)
    if is_list and isinstance(X, Sized) and len(values) == len(X) and is_in_search():
        raise RankcomboError(
            f"{name} is as long as X or as this fold of it, and scikit-learn cuts a parameter that is as long as X "
            "into folds. Change its length: repeat an item or leave one out, or give a path as a pathlib.Path."
        )
    return values


def refuse_trees_as_classes() -> None:
    """Stop ``cross_val_predict`` before it encodes ``y`` as class numbers."""
    for frame in _search_frames():
        if frame.f_code.co_name == "cross_val_predict" and frame.f_locals.get("y") is not None:
            method = frame.f_locals.get("method")
            if method in ("predict_proba", "decision_function"):
                raise RankcomboError(
                    f"cross_val_predict(method={method!r}) takes y for class labels, which trees are not. "
                    "Leave y out, and give any gold trees as params={'y': y}."
                )
