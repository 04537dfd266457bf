"""What going on from a model gains, against the better of that model and a fresh fit on the new trees.

Usage: python scripts/warm_table.py DATA [--split dev] [--method NAME] [--draws N] [--sizes N...] [CORPUS...]

The earlier model is ``auto`` fitted on dev with the weak parsers; on CRAFT it is ``craft-stack``. The new trees are
drawn from the first half of test, and the second half is scored. With --split dev, the first half of dev stands in
for dev, and the second for test. Each is tried with the same panel, with the corpus's best strong parser added, and
with its best weak parser taken away. A figure is the mean over the draws.
"""

import time
import warnings
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from datafolder import Split, command_line
from sklearn.base import clone

import rankcombo as rc
from rankcombo.persistence.registry import make
from rankcombo.utils.tables import Difference, Table


def on_panel(split: Split, parsers: Sequence[str]) -> Split:
    """Make new sentences, so that no fit finds its charts ready."""
    return replace(split, X=[x.select(parsers) for x in split.X])


def timed_fit(model: Any, split: Split) -> tuple[Any, float]:
    start = time.process_time()
    model.fit(split.X, split.y)
    return model, time.process_time() - start


def rows_of(arguments: Any, corpus: str) -> Iterator[list[Any]]:
    dev = Split.read(arguments.data, corpus, "dev", with_strong=True)
    first, later = (
        dev.halves()
        if arguments.split == "dev"
        else (dev, Split.read(arguments.data, corpus, arguments.split, True))
    )
    pool, scored = later.halves()
    truth = first.truth()
    ranked = [truth.batch.parsers[i] for i in np.argsort(-truth.parser_scores())]
    weak, strong = [x for x in ranked if x not in dev.strong], next(x for x in ranked if x in dev.strong)
    method = arguments.method or ("stack" if corpus == "craft" else "auto")
    old, first_time = timed_fit(make(method, conventions=dev.conventions), on_panel(first, weak))
    if (corpus, arguments.method, arguments.split) == ("craft", None, "test"):
        old = rc.load_pretrained("craft-stack")
    for title, panel in {
        "the same": weak,
        f"with {strong}": [*weak, strong],
        f"without {weak[0]}": weak[1:],
    }.items():
        test = on_panel(scored, panel)
        before = 100 * on_panel(scored, [x for x in panel if x in weak]).score(old)
        for size in dict.fromkeys(min(size, len(pool.X)) for size in arguments.sizes):
            found = []
            for seed in range(arguments.draws if size < len(pool.X) else 1):
                new = pool.take(np.sort(np.random.default_rng(seed).permutation(len(pool.X))[:size]))
                warm, seconds = timed_fit(copy(old).set_params(warm_start=True), on_panel(new, panel))
                fresh = timed_fit(clone(old), on_panel(new, panel))[0]
                found.append([100 * test.score(fresh), 100 * test.score(warm), seconds / first_time])
            afresh, after, share = np.mean(found, axis=0).tolist()
            gains = Difference(after - max(before, afresh)), Difference(after - test.best_f1())
            yield [dev.corpus, title, size, before, afresh, after, *gains, share]


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("corpora", nargs="*", default=["keyaki", "craft"])
    parser.add_argument("--method")
    parser.add_argument("--draws", type=int, default=5)
    parser.add_argument("--sizes", type=int, nargs="+", default=[30, 100, 1000])
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    header = [
        "corpus",
        "panel",
        "new trees",
        "earlier",
        "afresh",
        "going on",
        "over the better",
        "over the best parser",
    ]
    rows = [row for corpus in arguments.corpora for row in rows_of(arguments, corpus)]
    print(Table("", [*header, "time against the first fit"], rows).markdown())


if __name__ == "__main__":
    main()
