"""How ``stack`` does on ``test`` with fewer gold trees, and how well it is calibrated.

Usage: python scripts/learning_curve.py DATA [SIZE...]

Each fit takes the first SIZE sentences of ``dev``.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from datafolder import CORPORA, Split, with_gain

import rankcombo as rc
from rankcombo.chart.truth import f_score
from rankcombo.stacking.calibration import calibration_error
from rankcombo.utils.tables import Table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("sizes", nargs="*", type=int, default=[50, 200, 1000])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    rows = []
    for corpus in CORPORA:
        dev, test = (Split.read(arguments.data, corpus, split) for split in ("dev", "test"))
        truth = test.truth()
        for size in arguments.sizes:
            model = rc.StackedCombiner(conventions=dev.conventions).fit(dev.X[:size], dev.y[:size])
            choice = model._predictor().choose(truth.batch)
            chosen = choice.chosen
            f1 = f_score(*truth.counts(chosen).T)
            pairs = (
                (np.asarray(choice.probability)[chosen], truth.right[chosen]),
                (np.asarray(choice.confidence), f1),
            )
            errors = (f"{calibration_error(*pair):.3f}" for pair in pairs)
            rows.append(
                [
                    test.corpus,
                    test.best_f1(),
                    size,
                    with_gain(test, choice.trees()),
                    *errors,
                ]
            )
    header = ["corpus", "best parser", "gold trees", "`stack`", "ECE, brackets", "ECE, sentences"]
    print(Table("", header, rows).markdown())


if __name__ == "__main__":
    main()
