"""Run tasks through joblib, so that any of its backends, Dask's included, can take them."""

from __future__ import annotations

import gc
import hashlib
import os
import pickle
import sys
import threading
import warnings
import weakref
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, lru_cache
from itertools import chain, islice
from typing import Any, TypeVar

from rankcombo.utils.errors import RankcomboError, WorkLost
from rankcombo.utils.interrupts import starting_workers, stop_with
from rankcombo.utils.version import PACKAGE, __version__

T = TypeVar("T")
WORKER_KILLED = "a worker process was killed, perhaps for lack of memory. Try fewer jobs."
_AHEAD, _WINDOW = 2, 50  # tasks for each worker: that it starts with, and that follow those


def check_version(found: str, expected: str, who: str) -> None:
    if found != expected:
        raise RankcomboError(
            f"{who} has rankcombo version {found}, but this process has {expected}. "
            "Install the same release everywhere."
        )


def _attempt(version: str, function: Callable[..., T], *arguments: Any) -> T | RankcomboError:
    """An error in the input travels back as a result, so that the user sees the first one and not the fastest."""
    try:
        check_version(sys.modules[PACKAGE].__version__, version, "a worker")
        return function(*arguments)
    except RankcomboError as error:
        return error


def _calls(function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
    """The arguments of ``_attempt``. An error in making a task also waits for its turn."""
    try:
        yield from ((__version__, function, *task) for task in tasks)
    except RankcomboError as error:
        yield __version__, _unwrapped, error


def _set_up_worker(main: int, thresholds: tuple[int, int, int]) -> None:
    gc.set_threshold(*thresholds)
    stop_with(main)


def _unwrapped(result: T | RankcomboError) -> T:
    if isinstance(result, RankcomboError):
        raise result
    return result


def submitted(
    submit: Callable[..., Any], function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], ahead: int
) -> Iterator[T]:
    """The results from an executor's ``submit``, with at most ``ahead`` tasks under way."""
    pending: deque[Any] = deque()
    for call in _calls(function, tasks):
        pending.append(submit(_attempt, *call))
        while pending and (len(pending) >= ahead or pending[0].done()):
            yield _unwrapped(pending.popleft().result())
    while pending:
        yield _unwrapped(pending.popleft().result())


def process_count(n_jobs: int | None) -> int:
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):  # then nobody has configured it
        return 1
    from joblib import effective_n_jobs

    return int(effective_n_jobs(n_jobs))


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """Finding them is slow, so it is done again only when there are more ``modules``."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def limit_threads(count: int = 1) -> AbstractContextManager[Any]:
    """Hold BLAS and OpenMP to so many threads. Their idle threads spin, which on a busy machine is far slower."""
    return _thread_pools(len(sys.modules)).limit(limits=count)


def in_parallel(
    function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], n_jobs: int | None
) -> Iterator[T]:
    """The results in order. Tasks are drawn a window at a time, so a slow reader does not pile results up."""
    if process_count(n_jobs) == 1:
        yield from (function(*task) for task in tasks)
        return
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, delayed

    calls = (delayed(_attempt)(*call) for call in _calls(function, tasks))
    options, processes = (
        {"batch_size": 1, "initializer": _set_up_worker, "initargs": (os.getpid(), gc.get_threshold())},
        process_count(n_jobs),
    )
    while ahead := list(islice(calls, _AHEAD * processes)):  # now, since drawing a task may wait for a pipe
        try:
            parallel = Parallel(n_jobs=n_jobs, return_as="generator", pre_dispatch=len(ahead), **options)
        except ValueError:  # the multiprocessing backend returns only whole lists
            parallel = Parallel(n_jobs=n_jobs, **options)
        results: Any = []
        try:
            with starting_workers() if parallel.return_generator else nullcontext():
                results = parallel(chain(ahead, islice(calls, _WINDOW * processes)))
            yield from map(_unwrapped, results)
        except BrokenExecutor:
            raise WorkLost(WORKER_KILLED) from None
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib warns of the tasks that an error cancels
                getattr(results, "close", list)()


_OF_THREAD = threading.local()


def remembered(owner: Any, key: Any, make: Callable[[], T]) -> T:
    """What ``make`` gave in this thread for the same ``key``. It lasts as long as the ``owner`` does."""
    kept = vars(_OF_THREAD).setdefault("kept", {})
    if (found := kept.get(place := id(owner))) is None or found[0] != key:
        kept[place] = found = key, make(), weakref.ref(owner, lambda _: kept.pop(place, None))
    return found[1]


_UNPACKED: OrderedDict[bytes, Any] = OrderedDict()


class Parcel:
    """A value that many tasks need, with ``prepare`` applied to it once in each process or thread.

    It is pickled once, and only if it leaves this process.
    """

    def __init__(self, value: Any, prepare: Callable[[Any], Any]) -> None:
        self.value, self.prepare = value, prepare
        self.opened: dict[int, Any] | None = {}  # by thread, as prepared models hold scratch space

    @cached_property
    def data(self) -> Any:
        """An array, which joblib hands to local workers in one shared file and not with each task."""
        import numpy as np
        from joblib import wrap_non_picklable_objects

        # By value where need be, so that a worker can run a class from a script or a notebook.
        data = pickle.dumps(
            wrap_non_picklable_objects(self.value, keep_wrapper=False), pickle.HIGHEST_PROTOCOL
        )
        return np.frombuffer(data, np.uint8)

    @cached_property
    def key(self) -> bytes:
        return hashlib.sha256(self.data.tobytes() + self.prepare.__qualname__.encode()).digest()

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
