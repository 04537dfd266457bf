"""How ``stack`` and ``reparse`` do on ``test`` with fewer gold trees, and how well ``stack`` is calibrated.

Usage: python scripts/learning_curve.py DATA [SIZE...]

Each fit takes the first SIZE sentences of ``dev``.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from datafolder import read_split
from panels import truth_of

import rankcombo as rc
from rankcombo.chart.truth import Truth, f_score
from rankcombo.stacking.calibration import calibration_error
from rankcombo.utils.tables import Table


def measure(model: Any, truth: Truth) -> list[Any]:
    """F1; the calibration error of the output's brackets; and that of the sentences' confidence against their F1."""
    batch = truth.batch
    choice = model.for_stream(batch.sentences[:1000]).choose(batch)
    chosen = choice.chosen
    f1 = f_score(batch.by_sentence(chosen & truth.right), truth.gold, batch.by_sentence(chosen))
    pairs = (choice.probability[chosen], truth.right[chosen]), (np.asarray(choice.confidence), f1)
    return [100 * truth.score(chosen), *(f"{calibration_error(*pair):.3f}" for pair in pairs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("sizes", nargs="*", type=int, default=[50, 100, 200, 500, 1200, 2500, 5000])
    arguments = parser.parse_args()
    (X, y), test = read_split(arguments.data / "dev"), read_split(arguments.data / "test")
    truth, rows = truth_of(*test), []
    for size in arguments.sizes:
        reparse = 100 * rc.ConstituentReparser().fit(X[:size], y[:size]).score(*test)
        rows.append([size, reparse, *measure(rc.StackedCombiner().fit(X[:size], y[:size]), truth)])
    print(
        Table("", ["gold trees", "`reparse`", "`stack`", "ECE, brackets", "ECE, sentences"], rows).markdown()
    )


if __name__ == "__main__":
    main()
