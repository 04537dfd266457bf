"""Mean confidence less mean F1, on sentences where only some of the weak parsers answered.

Usage: python scripts/abstention_table.py DATA [--split dev] [MODEL...]

Every subset of the parsers is left alone on every tenth sentence. A MODEL is a file, or a name, for CRAFT's parsers.
With none, each corpus has the consensus with no gold trees, and the consensus and the stacker fitted on ``dev``; with
--split dev, on its first half.
"""

import warnings
from itertools import combinations
from typing import Any

import numpy as np
from datafolder import CORPORA, Split, command_line

import rankcombo as rc
from rankcombo.base.method import is_fitted
from rankcombo.base.predicting import iter_choices
from rankcombo.chart.truth import f_score
from rankcombo.persistence.pretrained import load_by_path_or_name
from rankcombo.utils.tables import Difference, Table

EVERY = 10


def excess(model: Any, test: Split, kept: tuple[str, ...]) -> float:
    part = test.take(range(0, len(test.X), EVERY))
    part.X = [x.select(kept) for x in part.X]
    if not is_fitted(model):  # it learns from the whole input
        X = [part.X[i // EVERY] if i % EVERY == 0 else x for i, x in enumerate(test.X)]
        model = rc.ConsensusCombiner(conventions=test.conventions).fit(X[:1000])
    choices = list(iter_choices(model, part.X))
    counts = part.truth().counts_of_trees(tree for choice in choices for tree in choice.trees())
    return float(np.concatenate([choice.confidence for choice in choices]).mean() - f_score(*counts.T).mean())


def row(name: str, model: Any, test: Split) -> list[Any]:
    parsers = sorted(test.X[0].parsers)
    subsets = [kept for size in range(1, len(parsers) + 1) for kept in combinations(parsers, size)]
    found = {kept: excess(model, test, kept) for kept in subsets}
    worst = max(subsets, key=lambda kept: abs(found[kept]))
    figures = found[subsets[-1]], float(np.mean(list(found.values()))), found[worst]
    return [test.corpus, name, *map(Difference, figures), " ".join(worst)]


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("models", nargs="*")
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    rows = []
    for corpus in ["craft"] if arguments.models else CORPORA:
        dev, test = (Split.read(arguments.data, corpus, split) for split in ("dev", arguments.split))
        if arguments.split == "dev":
            dev, test = dev.halves()
        models = {name: load_by_path_or_name(name, False) for name in arguments.models} or {
            "no gold trees": rc.ConsensusCombiner(),
            "consensus": rc.ConsensusCombiner(conventions=dev.conventions).fit(dev.X, dev.y),
            "stack": rc.StackedCombiner(conventions=dev.conventions).fit(dev.X, dev.y),
        }
        rows += [row(name, model, test) for name, model in models.items()]
    print(Table("", ["corpus", "model", "all answered", "mean", "worst", "its subset"], rows, 3).markdown())


if __name__ == "__main__":
    main()
