"""Run tasks through joblib, so that any of its backends, Dask's included, can take them."""

from __future__ import annotations

import hashlib
import pickle
import threading
import warnings
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs

from rankcombo.errors import RankcomboError

T = TypeVar("T")
_WINDOW = 50  # tasks for each worker


def _attempt(function: Callable[..., T], *arguments: Any) -> T | RankcomboError:
    """An error in the input travels back as a result, so that the user sees the first one and not the fastest."""
    try:
        return function(*arguments)
    except RankcomboError as error:
        return error


def in_parallel(
    function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], n_jobs: int | None
) -> Iterator[T]:
    """The results in order. Tasks are drawn a window at a time, so a slow reader does not pile results up."""
    calls = (delayed(_attempt)(function, *task) for task in tasks)
    window = _WINDOW * effective_n_jobs(n_jobs)
    for first in calls:
        results = Parallel(n_jobs=n_jobs, return_as="generator", batch_size=1)(
            chain([first], islice(calls, window))
        )
        try:
            for result in results:
                if isinstance(result, RankcomboError):
                    raise result
                yield result
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib warns of the tasks that an error cancels
                results.close()


_UNPACKED: OrderedDict[bytes, Any] = OrderedDict()


class Parcel:
    """A value that many tasks need, pickled once. A worker unpickles it, and applies ``prepare``, only once too."""

    def __init__(self, value: Any, prepare: Callable[[Any], Any]) -> None:
        self.data, self.prepare = pickle.dumps(value, pickle.HIGHEST_PROTOCOL), prepare
        self.key = hashlib.sha256(self.data + prepare.__qualname__.encode()).digest()

    def open(self) -> Any:
        key = self.key + b"%d" % threading.get_ident()  # prepared models hold scratch space
        if key not in _UNPACKED:
            while len(_UNPACKED) > threading.active_count():
                _UNPACKED.popitem(last=False)
            _UNPACKED[key] = self.prepare(pickle.loads(self.data))
        return _UNPACKED[key]


def in_runs(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while run := list(islice(iterator, size)):
        yield run
