"""Local workers that are forked with their job in hand, and so start at once."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any, TypeVar

from rankcombo.utils.errors import WorkLost
from rankcombo.utils.parallel import WORKER_KILLED, Parcel, in_order

T = TypeVar("T")
_AHEAD = 4  # tasks under way for each worker
_job: Parcel


def _start(job: Parcel) -> None:
    global _job
    _job = job
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process hears of it too, and ends the workers
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    multiprocessing.parent_process().join()  # type: ignore[union-attr]
    os._exit(1)


def _with_job(function: Callable[..., T], *task: Any) -> T:
    return function(_job, *task)


def in_forks(
    function: Callable[..., T], job: Parcel, tasks: Iterable[tuple[Any, ...]], count: int
) -> Iterator[T]:
    """``function(job, *task)`` for each task, in order."""
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _start, (job,))
    try:
        yield from in_order(pool.submit, _with_job, ((function, *task) for task in tasks), _AHEAD * count)
    except BrokenExecutor:
        raise WorkLost(WORKER_KILLED) from None
    finally:
        for worker in multiprocessing.active_children():
            worker.kill()
        # While this end is open, the pool waits for ever on the half-sent result of a killed worker.
        pool._result_queue._writer.close()  # type: ignore[attr-defined]
        pool.shutdown(cancel_futures=True)
