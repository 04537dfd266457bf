"""F1 after a simulated reader's answers, with all of a corpus's parsers, no gold trees and no stated accuracies.

Usage: python scripts/review_table.py DATA [--split dev]

The consensus is one that never saw the corpus.
"""

import argparse
import warnings
from pathlib import Path

from datafolder import Split
from simulated_reader import reviewed
from train_consensus import consensus_with, left_out_models

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.utils.tables import Table

ROUNDS = 5
RATES = {"no answers": 0, "one for ten sentences": 0.1, "one for four": 0.25, "one a sentence": 1}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--split", default="test")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    rows = []
    for corpus, prior in left_out_models(arguments.data).items():
        split = Split.read(arguments.data, corpus, arguments.split, with_strong=True)
        model, scores = consensus_with(prior, conventions=split.conventions), []
        for count in (int(rate * len(split.X)) for rate in RATES.values()):
            trees = iter_forests(
                model, split.X, reviewed(model, split.X, split.y, count, ROUNDS * bool(count))
            )
            scores.append(100 * rc.evaluate(split.y, trees, conventions=split.conventions).f1)
        rows.append([split.corpus, split.best_f1(), *scores])
    print(Table("", ["corpus", "best parser", *RATES], rows).markdown())


if __name__ == "__main__":
    main()
