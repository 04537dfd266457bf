"""Cross-validate ``stack`` on the whole of each corpus's ``dev``, in four folds that keep documents whole.

Usage: python scripts/cross_validate.py DATA [CORPUS...]
"""

import argparse
import warnings
from pathlib import Path

from datafolder import CORPORA, Split, with_gain

import rankcombo as rc
from rankcombo.base.folds import make_folds
from rankcombo.base.predicting import iter_forests
from rankcombo.trees import Forest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("corpora", nargs="*", default=list(CORPORA))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    for corpus in arguments.corpora:
        dev = Split.read(arguments.data, corpus, "dev")
        trees: dict[int, Forest | None] = {}
        for seen, unseen in make_folds(len(dev.X), 4, dev.articles):
            part = dev.take(seen)
            model = rc.StackedCombiner(conventions=dev.conventions).fit(part.X, part.y, groups=part.articles)
            trees.update(zip(unseen.tolist(), iter_forests(model, dev.take(unseen).X)))
        print(dev.corpus, with_gain(dev, (trees[i] for i in sorted(trees))), flush=True)


if __name__ == "__main__":
    main()
