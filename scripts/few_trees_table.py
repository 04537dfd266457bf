"""What ``fit`` makes of few gold trees, against the consensus with none.

Usage: python scripts/few_trees_table.py DATA [--split dev] [--draws N] [--corpora NAME...]

The trees are drawn from ``dev``; with --split dev, from the half that is not scored. The even panel is a corpus's weak
parsers, and the lopsided one has the strong ones too. A cell is the mean change in F1, and in brackets the draws that
lose over 0.5.
"""

import warnings

import numpy as np
from datafolder import CORPORA, Split, command_line
from panels import seeded

import rankcombo as rc
from rankcombo.utils.tables import Table

SIZES = 1, 5, 20, 50, 200
MOST_SENTENCES = 1000  # that are scored
LOSS = 0.5


def cell(dev: Split, test: Split, size: int, draws: int, baseline: float) -> str:
    changes = []
    for draw in range(draws):
        few = dev.take(np.sort(seeded(dev.corpus, size, draw).permutation(len(dev.X))[:size]))
        changes.append(
            100 * test.score(rc.AutoCombiner(conventions=dev.conventions).fit(few.X, few.y)) - baseline
        )
    return f"{np.mean(changes):+.2f} ({sum(change < -LOSS for change in changes)})"


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--corpora", nargs="+", default=list(CORPORA))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    rows = []
    for corpus in arguments.corpora:
        for kind in "even", "lopsided":
            dev, test = (
                Split.read(arguments.data, corpus, x, kind == "lopsided") for x in ("dev", arguments.split)
            )
            if arguments.split == "dev":
                dev, test = dev.halves()
            test = test.thinned(MOST_SENTENCES)
            baseline = 100 * test.score(rc.ConsensusCombiner(conventions=test.conventions))
            rows.append(
                [test.corpus, kind, baseline, *(cell(dev, test, n, arguments.draws, baseline) for n in SIZES)]
            )
    print(Table("", ["corpus", "panel", "no gold trees", *map(str, SIZES)], rows).markdown())


if __name__ == "__main__":
    main()
