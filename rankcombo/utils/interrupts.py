"""Stop cleanly: the command at Ctrl-C, and its workers when the command is gone."""

from __future__ import annotations

import atexit
import os
import signal
import sys
import time
from _thread import interrupt_main, start_new_thread
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from weakref import ref

STATUS = 130
_PATIENCE = 5.0  # seconds that cleaning up may take, before another Ctrl-C ends the process outright
_AGAIN, _POLL = 0.05, 0.2  # seconds


class _Interrupt(KeyboardInterrupt):
    """Unlike its base, it can be watched by a weak reference."""


class Interrupts:
    """Raises ``KeyboardInterrupt`` at the first SIGINT or SIGTERM. A second would break off the cleaning up.

    Finalisers, and some libraries as they load, swallow any exception. So one that is dropped is raised again.
    """

    def __init__(self) -> None:
        self.first: float | None = None  # when it came
        self.is_armed, self.is_over = True, False
        usual = sys.unraisablehook
        sys.unraisablehook = lambda event: None if event.exc_type is _Interrupt else usual(event)
        for number in signal.SIGINT, signal.SIGTERM:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._handle)
        atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)  # Python's last steps would undo ours

    def _handle(self, *_: Any) -> None:
        if self.first is None:
            self.first = time.monotonic()
        if self.is_armed and not self.is_over:
            self.is_armed = False
            raise self._watched(_Interrupt())
        if time.monotonic() > self.first + _PATIENCE:
            os._exit(STATUS)

    def _watched(self, interrupt: _Interrupt) -> _Interrupt:
        self.raised = ref(interrupt, lambda _: self.is_over or start_new_thread(self._again, ()))
        return interrupt

    def _again(self) -> None:
        time.sleep(_AGAIN)
        self.is_armed = True
        interrupt_main(signal.SIGTERM)


@contextmanager
def starting_workers() -> Iterator[None]:
    """Processes that start within this never get Ctrl-C, at which each would print a traceback. Ours only waits."""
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
    """A worker that has run this leaves Ctrl-C to the ``main`` process, and ends when that does, even by SIGKILL."""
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
