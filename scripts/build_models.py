"""Rebuild the files in models/ from a data folder, and print each one's score on ``test``.

Usage: python scripts/build_models.py DATA [NAME...]
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import train_consensus
from datafolder import gold_path, read_articles, read_split
from panels import training_panels

import rankcombo as rc
from rankcombo.parser.pipeline import train_parser

MODELS = Path(__file__).parent.parent / "models"


def consensus(data: Path) -> Any:
    return train_consensus.train(list(training_panels(*read_split(data / "dev"))))


def reranker(data: Path) -> Any:
    X, y = read_split(data / "dev")
    return rc.MaxEntReranker().fit([x.select(["bllip"]) for x in X], y)


def stack(data: Path) -> Any:
    return rc.StackedCombiner().fit(*read_split(data / "dev"), groups=read_articles(data / "dev"))


def reranking_parser(data: Path) -> Any:
    trees = rc.read_trees(gold_path(data / "train"))
    return train_parser(trees, rerank=True, n_jobs=2)


BUILDERS: dict[str, Callable[[Path], Any]] = {
    "consensus": consensus,
    "craft-reranker": reranker,
    "craft-stack": stack,
    "craft-parser": reranking_parser,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", default=list(BUILDERS))
    arguments = parser.parse_args()
    X, y = read_split(arguments.data / "test")
    for name in arguments.names:
        rc.save(BUILDERS[name](arguments.data), MODELS / f"{name}.joblib")
        model = rc.load_pretrained(name)
        if name == "craft-parser":
            inputs = [tree.leaves() for tree in y]
        else:
            inputs = [x.select(getattr(model, "parsers_", x.parsers)) for x in X]
        print(f"{name}: F1 {100 * model.score(inputs, y):.2f}", flush=True)


if __name__ == "__main__":
    main()
