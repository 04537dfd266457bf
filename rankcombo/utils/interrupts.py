"""Stop cleanly: the command at Ctrl-C or when a worker is gone, and its workers when the command is gone."""

from __future__ import annotations

import atexit
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

STATUS = 130
_PATIENCE = 5.0  # seconds that cleaning up may take, before another Ctrl-C ends the process outright
_POLL = 0.2  # seconds


class Interrupts:
    """Raise ``KeyboardInterrupt`` at SIGINT or SIGTERM, unless that would break off the cleaning up after one."""

    def __init__(self) -> None:
        self.first: float | None = None  # when it came
        self.is_over = False
        usual = sys.unraisablehook
        sys.unraisablehook = lambda event: None if event.exc_type is KeyboardInterrupt else usual(event)
        for number in signal.SIGINT, signal.SIGTERM:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._handle)
        atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)  # Python's last steps would undo ours

    def _handle(self, *_: Any) -> None:
        is_cleaning_up = self.first is not None and sys.exception() is not None
        self.first = self.first or time.monotonic()
        if not (is_cleaning_up or self.is_over):
            raise KeyboardInterrupt
        if time.monotonic() > self.first + _PATIENCE:
            os._exit(STATUS)


@contextmanager
def starting_workers() -> Iterator[None]:
    """Keep Ctrl-C from the processes that start within this, as each would print a traceback. Ours only waits."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    for tracker in resource_tracker, loky_tracker:
        tracker.ensure_running()  # now, since starting one lifts the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def stop_with(main: int) -> None:
    """Make this worker leave Ctrl-C to the ``main`` process, and end when that does, even by SIGKILL."""
    from threading import Thread

    def watch(parent: int) -> None:
        with suppress(ProcessLookupError):
            while os.getppid() == parent:
                os.kill(main, 0)
                time.sleep(_POLL)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        Thread(target=watch, args=[os.getppid()], daemon=True).start()


def stop_with_workers(parallel: Any) -> None:
    """Make a started ``joblib.Parallel`` fail if a local worker dies halfway through sending a result.

    joblib watches its workers only between results. It would wait for the rest for ever, since the other
    processes hold the pipe open. It has no public way to reach that pipe.
    """
    from multiprocessing.connection import Connection, wait

    def read(pipe: int, size: int) -> bytes:
        if pipe not in wait([pipe, *(worker.sentinel for worker in list(workers.values()))]):
            raise EOFError
        return os.read(pipe, size)

    with suppress(AttributeError):  # another backend, which has no such pipe
        pool = parallel._backend._workers
        workers, results = pool._processes, pool._result_queue._reader
        results._recv = partial(Connection._recv, results, read=read)  # type: ignore[attr-defined]
