"""What each neural part adds on ``test``, with every model fitted on ``dev``.

Usage: python scripts/neural_table.py DATA [--encoder FOLDER] [ROW...]

A ROW is CORPUS:SYSTEM. The systems are neural, extra, supar (as the only parser, with extra trees), and parser.
"""

import argparse
import time
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from datafolder import Split, read_gold, with_gain

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.utils.tables import Table

ROWS = "craft:neural craft:extra craft:supar craft:parser keyaki:extra icon:extra"


def measure(data: Path, corpus: str, system: str, encoder: str | None) -> list[Any]:
    dev, test = (Split.read(data, corpus, split) for split in ("dev", "test"))
    if system == "supar":
        dev, test = (replace(part, X=[x.select(["supar"]) for x in part.X]) for part in (dev, test))
    train = read_gold(data / corpus / "train")
    start, over_stack = time.perf_counter(), None
    if system == "parser":
        parser = rc.NeuralParser(encoder=encoder, conventions=dev.conventions).fit(train)
        minutes, trees = (
            (time.perf_counter() - start) / 60,
            list(parser.predict_iter(t.words for t in test.y)),
        )
    else:
        model = rc.StackedCombiner(scorers=[rc.SpanScorer(encoder, n_jobs=-1)], conventions=dev.conventions)
        model.fit(dev.X, dev.y, groups=dev.articles, extra_trees=None if system == "neural" else train)
        minutes, trees = (time.perf_counter() - start) / 60, list(iter_forests(model, test.X))
        model.second_stage_, model.scorers_ = None, []  # the first stage alone
        over_stack = with_gain(test, trees, iter_forests(model, test.X))
    return [test.corpus, system, test.best_f1(), with_gain(test, trees), over_stack, round(minutes)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("rows", nargs="*", default=ROWS.split())
    parser.add_argument("--encoder")
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    pairs = (row.partition(":") for row in arguments.rows)
    rows = [measure(arguments.data, corpus, system, arguments.encoder) for corpus, _, system in pairs]
    header = ["corpus", "system", "best parser", "F1, over that", "over the first stage", "minutes"]
    print(Table("", header, rows).markdown())


if __name__ == "__main__":
    main()
