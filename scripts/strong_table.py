"""What combining gains over the best strong parser, with combiners fitted on ``dev`` and scored on ``test``.

Usage: python scripts/strong_table.py DATA [--split dev] [CORPUS...]

With --split dev, the first half of ``dev`` is fitted on and the second scored.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from datafolder import CORPORA, Split, with_gain

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.persistence.registry import make
from rankcombo.utils.tables import Table

FITTED = ["reparse", "merit", "mbr", "stack"]


def rows_of(dev: Split, test: Split) -> Iterator[list[Any]]:
    everyone = dev.truth()
    known = dict(zip(everyone.batch.parsers, everyone.parser_scores().tolist()))
    strong = sorted(dev.strong, key=lambda name: -known[name])
    weak = [name for name in known if name not in strong]
    sets = (list(names) for count in range(2, len(strong) + 1) for names in combinations(strong, count))
    for names in strong[:1] + weak, *sets, *([strong + weak] if strong[1:] else []):
        seen, unseen = (replace(part, X=[x.select(names) for x in part.X]) for part in (dev, test))
        estimators = []
        for method in FITTED:
            groups = {"groups": seen.articles} if method == "stack" else {}
            estimators.append(make(method, conventions=dev.conventions).fit(seen.X, seen.y, **groups))
        title = ", ".join(name for name in names if name in strong) + (", weak" if weak[0] in names else "")
        gains = [
            with_gain(unseen, iter_forests(one, unseen.X)).split("(")[1].rstrip(")") for one in estimators
        ]
        yield [dev.corpus, title, unseen.best_f1(), *gains]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("corpora", nargs="*", default=list(CORPORA))
    parser.add_argument("--split", default="test")
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    rows: list[list[Any]] = []
    for corpus in arguments.corpora:
        dev = Split.read(arguments.data, corpus, "dev", with_strong=True)
        if arguments.split == "dev":
            dev, test = dev.take(range(len(dev.X) // 2)), dev.take(range(len(dev.X) // 2, len(dev.X)))
        else:
            test = Split.read(arguments.data, corpus, arguments.split, with_strong=True)
        rows += rows_of(dev, test)
    header = [
        "corpus",
        "parsers",
        "best",
        *(f"`{name}`" for name in FITTED),
    ]
    print(Table("", header, rows).markdown())


if __name__ == "__main__":
    main()
