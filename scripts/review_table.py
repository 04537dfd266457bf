"""F1 after a simulated reader's answers, with all of a corpus's parsers, no gold trees and no stated accuracies.

Usage: python scripts/review_table.py DATA [--split dev]

The consensus is one that never saw the corpus.
"""

import warnings

from datafolder import CORPORA, Split, command_line
from simulated_reader import reviewed
from train_consensus import consensus_with, left_out_models

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.utils.tables import Table

ROUNDS = 5
RATES = {"no answers": 0, "one for ten sentences": 0.1, "one for four": 0.25, "one a sentence": 1}


def main() -> None:
    arguments = command_line(__doc__).parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    models, rows = left_out_models(arguments.data), []
    for corpus in CORPORA:
        split = Split.read(arguments.data, corpus, arguments.split, with_strong=True)
        model, scores = consensus_with(models[corpus], conventions=split.conventions), []
        for count in (int(rate * len(split.X)) for rate in RATES.values()):
            trees = iter_forests(
                model, split.X, reviewed(model, split.X, split.y, count, ROUNDS * bool(count))
            )
            scores.append(100 * rc.evaluate(split.y, trees, conventions=split.conventions).f1)
        rows.append([split.corpus, split.best_f1(), *scores])
    print(Table("", ["corpus", "best parser", *RATES], rows).markdown())


if __name__ == "__main__":
    main()
