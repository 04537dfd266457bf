"""Fit each method on ``dev``, and print its F1 on ``test`` with its gain over the best single parser.

After that stands the share of odd trees, which have a triple of parent, child and next child that ``train`` lacks.

Usage: python scripts/method_table.py DATA [METHOD...]
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

from datafolder import CORPORA, Split, read_gold, with_gain
from sklearn.utils.validation import has_fit_parameter
from train_consensus import consensus_with, left_out_models

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.consensus.trust import TrustPrior
from rankcombo.decode.triples import odd_share
from rankcombo.persistence.registry import METHODS, make
from rankcombo.utils.tables import Table


def fitted(method: str, dev: Split, consensus: TrustPrior | None) -> Any:
    if method == "consensus":  # one that never saw the corpus, and is not fitted
        return consensus_with(consensus, conventions=dev.conventions)
    model = make(method, conventions=dev.conventions)
    if method == "vote":
        return max(
            (make(method, ties=t, conventions=dev.conventions) for t in ("drop", "keep")), key=dev.score
        )
    return model.fit(dev.X, dev.y, **({"groups": dev.articles} if has_fit_parameter(model, "groups") else {}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("methods", nargs="*", default=[name for name in METHODS if name != "average"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    columns = [["best single parser", *(f"`{method}`" for method in arguments.methods)]]
    left_out = left_out_models(arguments.data) if "consensus" in arguments.methods else {}
    for corpus in CORPORA:
        dev, test = (Split.read(arguments.data, corpus, split) for split in ("dev", "test"))
        models = (fitted(method, dev, left_out.get(corpus)) for method in arguments.methods)
        systems = [list(iter_forests(model, test.X)) for model in models]
        reference = read_gold(arguments.data / corpus / "train")
        scores = [f"{test.best_f1():.2f}", *(with_gain(test, trees) for trees in systems)]
        best = list(
            iter_forests(rc.FallbackCascade(conventions=test.conventions).fit(test.X, test.y), test.X)
        )
        shares = (odd_share(trees, reference, test.conventions) for trees in [best, *systems])
        columns.append([f"{score}, {share:.1%} odd" for score, share in zip(scores, shares)])
    print(Table("", ["system", *(title for title, _ in CORPORA.values())], list(zip(*columns))).markdown())


if __name__ == "__main__":
    main()
