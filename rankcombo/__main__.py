"""The entry point of the ``rankcombo`` command."""

import gc
import io
import os
import sys

from rankcombo.utils.interrupts import STATUS, Interrupts

_YOUNG_OBJECTS = 50_000  # between garbage collections: the many that reading makes are in no cycle


def _start() -> None:
    gc.set_threshold(_YOUNG_OBJECTS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our arrays are small, and its threads slow to start
    if isinstance(
        sys.stdout, io.TextIOWrapper
    ):  # a file or a pipe gets UTF-8, as trees do, whatever the locale
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    from rankcombo.cli import main

    main()


def run() -> None:
    interrupts = Interrupts()
    try:
        try:
            _start()
        finally:
            interrupts.is_over = True
            gc.freeze()  # or Python would search every library's objects for garbage on its way out
    except BaseException as error:  # a library that is interrupted as it loads may raise anything
        if interrupts.first is None or (isinstance(error, SystemExit) and error.code in (0, STATUS)):
            raise
        print("Interrupted.", file=sys.stderr)
        sys.exit(STATUS)


if __name__ == "__main__":
    run()
