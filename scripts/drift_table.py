"""Measure the check on drift, and the expected cost of a missing parser.

Usage: python scripts/drift_table.py DATA [--dev] [--costs]

The record is taken on ``dev`` and the check is run on ``test``; with --dev, on the two halves of ``dev``.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import combinations, groupby
from pathlib import Path

import numpy as np
from datafolder import Split
from numpy.typing import NDArray

import rankcombo as rc
from rankcombo.base.drift import findings
from rankcombo.base.training import pair_counts
from rankcombo.chart.batch import Batch
from rankcombo.utils.tables import Table

CORPORA = "craft", "keyaki", "icon"


def counts(split: Split, batch: Batch, rows: range) -> tuple[NDArray, int]:
    return pair_counts(Batch(split.X[rows.start : rows.stop], split.conventions, batch.parsers)), len(rows)


def trials(fitted: Split, used: Split) -> Iterator[tuple[str, bool]]:
    """Each trial's kind and whether it went right, over the panels of three or more that have the best parser."""
    truth = fitted.truth()
    batch, f1 = truth.batch, 100 * truth.parser_scores()
    names, best, then = np.array(batch.parsers), int(f1.argmax()), pair_counts(batch)
    total = len(used.X)
    runs = {
        size: [counts(used, batch, range(i, i + size)) for i in range(0, total - size + 1, size)]
        for size in (100, 300, 500)
    }
    articles = [[i for i, _ in run] for _, run in groupby(enumerate(used.articles or ()), lambda x: x[1])]
    quiet = {f"{size} sentences": found for size, found in runs.items()} | {
        "the whole": [counts(used, batch, range(total))]
    }
    quiet["an article"] = [counts(used, batch, range(x[0], x[-1] + 1)) for x in articles if len(x) >= 50]

    def named(panel: list[int], given: list[int], run: tuple[NDArray, int]) -> list[str]:
        now, sizes = run[0], (len(batch), run[1])
        found = findings(
            names[panel].tolist(), then[:, panel][:, :, panel], now[:, given][:, :, given], sizes
        )
        return [who for who, _ in found]

    others = [i for i in range(len(names)) if i != best]
    for rest in (list(x) for size in range(2, len(names)) for x in combinations(others, size)):
        panel, which = [best, *rest], "all" if rest == others else "3" if len(rest) == 2 else "4 or more"
        for kind, found in quiet.items():
            yield from (
                (f"no alarm on {kind}, {which} parsers", not named(panel, panel, now)) for now in found
            )
        for worse, size in ((i, size) for i in others for size in (100, 300) if f1[best] - f1[i] >= 4.5):
            gap = "9 or more" if f1[best] - f1[worse] >= 9 else "4.5 to 9"
            changes = {"replaced": [worse, *rest]}
            changes |= (
                {"swapped": [worse, *(best if i == worse else i for i in rest)]} if worse in rest else {}
            )
            for change, given in changes.items():
                how = change + " by a member" * (given.count(worse) > 1)
                kind = f"{how}, {gap} worse, {size} sentences, {which} parsers"
                yield from (
                    (kind, repr(str(names[best])) in "".join(named(panel, given, x))) for x in runs[size]
                )


def costs(fitted: Split, used: Split) -> Table:
    model = rc.StackedCombiner(conventions=fitted.conventions).fit(fitted.X, fitted.y, groups=fitted.articles)
    whole, rows = used.score(model), []
    for parser in rc.describe(model)["parsers"]:
        rest = [x.select(set(x.parsers) - {parser["name"]}) for x in used.X]
        rows.append([parser["name"], parser["cost_if_missing"], 100 * (whole - model.score(rest, used.y))])
    return Table(f"{fitted.corpus}: stack scores {100 * whole:.2f}", ["without", "expected", "lost"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("corpora", nargs="*", default=CORPORA)
    parser.add_argument("--dev", action="store_true")
    parser.add_argument("--costs", action="store_true")
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    for corpus in arguments.corpora:
        fitted = Split.read(arguments.data, corpus, "dev", with_strong=True)
        if arguments.dev:
            half = len(fitted.X) // 2
            fitted, used = fitted.take(range(half)), fitted.take(range(half, len(fitted.X)))
        else:
            used = Split.read(arguments.data, corpus, "test", with_strong=True)
        found = Counter(trials(fitted, used))
        rows = [[kind, found[kind, True], found[kind, False]] for kind in sorted({kind for kind, _ in found})]
        print(Table(fitted.corpus, ["trial", "right", "wrong"], rows).text(), flush=True)
        if arguments.costs:
            print(costs(fitted, used).text(), flush=True)


if __name__ == "__main__":
    main()
