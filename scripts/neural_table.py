"""What each neural part adds on ``test``, with every combiner fitted on ``dev``.

Usage: python scripts/neural_table.py DATA [--embeddings NAME | --encoder NAME] [--jobs N] [--keep FOLDER] ROW...

A ROW is CORPUS:SYSTEM. The systems are neural, extra, supar (as the only parser, with extra trees), and parser.
--keep saves each model there. Set RANKCOMBO_CACHE to keep a frozen encoder's states between runs.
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


def measure(arguments: argparse.Namespace, corpus: str, system: str) -> list[Any]:
    dev, test = (Split.read(arguments.data, corpus, split) for split in ("dev", "test"))
    if system == "supar":
        dev, test = (replace(part, X=[x.select(["supar"]) for x in part.X]) for part in (dev, test))
    train = read_gold(arguments.data / corpus / "train")
    network = {"embeddings": arguments.embeddings, "encoder": arguments.encoder}
    shared = {"n_jobs": arguments.jobs, "conventions": dev.conventions}
    start = time.perf_counter()
    model: Any
    if system == "parser":
        model = rc.NeuralParser(**network, **shared).fit(train)
    else:
        model = rc.StackedCombiner(scorers=[rc.SpanScorer(**network)], **shared)
        model.fit(dev.X, dev.y, groups=dev.articles, extra_trees=None if system == "neural" else train)
    minutes, over_stack = (time.perf_counter() - start) / 60, None
    if arguments.keep:
        rc.save(model.set_params(n_jobs=None), arguments.keep / f"{corpus}-{system}.joblib")
    model.set_params(n_jobs=arguments.jobs)
    if system == "parser":
        trees = list(model.predict_iter(tree.words for tree in test.y))
    else:
        trees = list(iter_forests(model, test.X))
        model.second_stage_, model.scorers_ = None, []  # the first stage alone
        over_stack = with_gain(test, trees, iter_forests(model, test.X))
    return [test.corpus, system, test.best_f1(), with_gain(test, trees), over_stack, f"{minutes:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("rows", nargs="+")
    parser.add_argument("--embeddings")
    parser.add_argument("--encoder")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    rows = [measure(arguments, *row.split(":")) for row in arguments.rows]
    header = ["corpus", "system", "best parser", "F1, over that", "over the first stage", "minutes"]
    print(Table("", header, rows).markdown())


if __name__ == "__main__":
    main()
