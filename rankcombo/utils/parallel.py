"""Run tasks through joblib, so that any of its backends, Dask's included, can take them."""

from __future__ import annotations

import hashlib
import pickle
import threading
import warnings
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs

from rankcombo.utils.errors import RankcomboError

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
    if effective_n_jobs(n_jobs) == 1:
        yield from (function(*task) for task in tasks)
        return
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
    """A value that many tasks need, with ``prepare`` applied to it once in each process or thread.

    It is pickled once, and only if it leaves this process.
    """

    def __init__(self, value: Any, prepare: Callable[[Any], Any]) -> None:
        self.value, self.prepare = value, prepare
        self.opened: dict[int, Any] | None = {}  # by thread, as prepared models hold scratch space

    @cached_property
    def data(self) -> bytes:
        from joblib import wrap_non_picklable_objects

        # By value where need be, so that a worker can run a class from a script or a notebook.
        return pickle.dumps(
            wrap_non_picklable_objects(self.value, keep_wrapper=False), pickle.HIGHEST_PROTOCOL
        )

    @cached_property
    def key(self) -> bytes:
        return hashlib.sha256(self.data + self.prepare.__qualname__.encode()).digest()

    def __getstate__(self) -> dict[str, Any]:
        return {"data": self.data, "key": self.key, "prepare": self.prepare, "opened": None}

    def open(self) -> Any:
        thread = threading.get_ident()
        if self.opened is not None:
            if thread not in self.opened:
                self.opened[thread] = self.prepare(self.value)
            return self.opened[thread]
        key = self.key + b"%d" % thread
        if key not in _UNPACKED:
            while len(_UNPACKED) > threading.active_count():
                _UNPACKED.popitem(last=False)
            _UNPACKED[key] = self.prepare(pickle.loads(self.data))
        return _UNPACKED[key]


def in_runs(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while run := list(islice(iterator, size)):
        yield run
