"""Stop cleanly: the command at Ctrl-C, and its workers when the command is gone."""

from __future__ import annotations

import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

STATUS = 130
_PATIENCE = 5.0  # seconds that cleaning up may take, before another Ctrl-C ends the process outright
_AGAIN, _POLL = 0.05, 0.2  # seconds


class Interrupts:
    """Raises ``KeyboardInterrupt`` at the first SIGINT or SIGTERM. A second would break off the cleaning up."""

    def __init__(self) -> None:
        self.first: float | None = None  # when it came
        self.is_armed = True
        self.usual_hook, sys.unraisablehook = sys.unraisablehook, self._unraisable
        for number in signal.SIGINT, signal.SIGTERM:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._handle)

    def _handle(self, *_: Any) -> None:
        if self.first is None:
            self.first = time.monotonic()
        if self.is_armed:
            self.is_armed = False
            raise KeyboardInterrupt
        if time.monotonic() > self.first + _PATIENCE:
            os._exit(STATUS)

    def _unraisable(self, event: Any) -> None:
        """One that is raised in a finaliser is lost, so it is sent again."""
        if event.exc_type is not KeyboardInterrupt:
            return self.usual_hook(event)
        from _thread import interrupt_main
        from threading import Timer

        def again() -> None:
            self.is_armed = True
            interrupt_main(signal.SIGTERM)

        Timer(_AGAIN, again).start()


@contextmanager
def starting_workers() -> Iterator[None]:
    """Processes that start within this never get Ctrl-C, at which each would print a traceback. Ours only waits."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # which would lift the mask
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
