"""The entry point of the ``rankcombo`` command."""

import gc
import os
import sys

from rankcombo.utils import startup

_YOUNG_OBJECTS = 50_000  # between garbage collections: the many that reading makes are in no cycle


def run() -> None:
    gc.set_threshold(_YOUNG_OBJECTS)
    if sys.argv[1:2] in (["combine"], ["parse"], ["score"]):
        # Their arrays are small, and its threads slow to start.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        startup.may_fork = sys.platform == "linux"
        # A pickled model, or a worker elsewhere, may need the real scikit-learn.
        unusual = any(word.startswith(("--trusted", "--scheduler")) for word in sys.argv)
        startup.only_predicting = sys.argv[1] == "combine" and not unusual and "sklearn" not in sys.modules
    from rankcombo.cli import main

    main()


if __name__ == "__main__":
    run()
