"""The entry point of the ``rankcombo`` command."""

import gc
import os

_YOUNG_OBJECTS = 50_000  # between garbage collections: the many that reading makes are in no cycle


def run() -> None:
    gc.set_threshold(_YOUNG_OBJECTS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our arrays are small, and its threads slow to start
    from rankcombo.cli import main

    main()


if __name__ == "__main__":
    run()
