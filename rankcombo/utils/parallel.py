"""Run tasks through joblib, so that any of its backends, Dask's included, can take them."""

from __future__ import annotations

import gc
import os
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext, suppress
from itertools import chain, islice, takewhile
from typing import Any, TypeVar

from rankcombo.utils.errors import RankcomboError, WorkLost
from rankcombo.utils.interrupts import starting_workers, stop_with, stop_with_workers
from rankcombo.utils.version import PACKAGE, __version__

T = TypeVar("T")
_AHEAD, _WINDOW = 2, 50  # tasks for each worker: that it starts with, and that follow those
_RUNS: set[object] = set()  # a token for each run whose results are still wanted


def check_version(found: str, expected: str, who: str) -> None:
    if found != expected:
        raise RankcomboError(
            f"{who} has rankcombo version {found}, but this process has {expected}. "
            "Install the same release everywhere."
        )


def _attempt(version: str, function: Callable[..., T], *arguments: Any) -> T | RankcomboError:
    """Return an error in the input as a result, so that the user sees the first one and not the fastest."""
    try:
        check_version(sys.modules[PACKAGE].__version__, version, "a worker")
        return function(*arguments)
    except RankcomboError as error:
        return error


def _calls(function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
    """Yield the arguments of ``_attempt``. An error in making a task also waits for its turn."""
    try:
        yield from ((__version__, function, *task) for task in tasks)
    except RankcomboError as error:
        yield __version__, _unwrapped, error


def _set_up_worker(main: int, thresholds: tuple[int, int, int], configured: dict[str, Any]) -> None:
    """Run our initializer, and then any that the user has ``configured``."""
    gc.set_threshold(*thresholds)
    stop_with(main)
    if configured.get("initializer"):
        configured["initializer"](*configured.get("initargs", ()))


def _unwrapped(result: T | RankcomboError) -> T:
    if isinstance(result, RankcomboError):
        raise result
    return result


def submitted(
    submit: Callable[..., Any], function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], ahead: int
) -> Iterator[T]:
    """Yield the results from an executor's ``submit``, with at most ``ahead`` tasks under way."""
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


def _drain(results: Iterable[Any]) -> None:
    with suppress(Exception):  # nobody waits for these
        deque(results, maxlen=0)


def _abandon(results: Any) -> None:
    """Cancel a run's tasks, which kills joblib's workers; or, if another run shares those, let the tasks finish."""
    if _RUNS:
        threading.Thread(target=_drain, args=[results], daemon=True).start()
    elif not isinstance(results, list):
        with warnings.catch_warnings(action="ignore"):  # joblib warns of the cancelled tasks
            results.close()


def in_parallel(
    function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], n_jobs: int | None
) -> Iterator[T]:
    """Yield the results in order. Tasks are drawn a window at a time, so a slow reader does not pile results up."""
    processes = process_count(n_jobs)
    if processes == 1:
        yield from (function(*task) for task in tasks)
        return
    from concurrent.futures import BrokenExecutor

    from joblib.parallel import Parallel, delayed, get_active_backend

    backend = get_active_backend()[0]
    setup = os.getpid(), gc.get_threshold(), getattr(backend, "backend_kwargs", {})
    streams = backend.supports_return_generator  # the multiprocessing backend returns only whole lists
    options = {
        "return_as": "generator" if streams else "list",
        "initializer": _set_up_worker,
        "initargs": setup,
    }
    calls = (delayed(_attempt)(*call) for call in _calls(function, tasks))
    results: Iterable[Any] = []
    _RUNS.add(token := object())
    try:
        while ahead := list(
            islice(calls, _AHEAD * processes)
        ):  # now, since drawing a task may wait for a pipe
            parallel = Parallel(n_jobs, batch_size=1, pre_dispatch=len(ahead), **options)
            later = takewhile(lambda _: token in _RUNS, islice(calls, _WINDOW * processes))
            with starting_workers() if streams else nullcontext():
                results = parallel(chain(ahead, later))
                stop_with_workers(parallel)
            yield from map(_unwrapped, results)
            results = []
    except BrokenExecutor:
        raise WorkLost("a worker process was killed, perhaps for lack of memory. Try fewer jobs.") from None
    finally:
        _RUNS.remove(token)
        if results:
            _abandon(results)


def in_runs(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while run := list(islice(iterator, size)):
        yield run
