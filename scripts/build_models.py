"""Rebuild the files in models/ from a folder of corpora, and print each one's score on CRAFT's ``test``.

Usage: python scripts/build_models.py DATA [NAME...]
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import train_consensus
from datafolder import Split, read_gold, with_gain

import rankcombo as rc
from rankcombo.parser.pipeline import train_parser

MODELS = Path(__file__).parent.parent / "models"


def consensus(data: Path) -> Any:
    return train_consensus.train(train_consensus.all_training_panels(data))


def reranker(data: Path) -> Any:
    dev = Split.read(data, "craft", "dev")
    return rc.MaxEntReranker().fit([x.select(["bllip"]) for x in dev.X], dev.y)


def stack(data: Path) -> Any:
    dev = Split.read(data, "craft", "dev")
    return rc.StackedCombiner().fit(dev.X, dev.y, groups=dev.articles)


def craft_parser(data: Path) -> Any:
    return train_parser(read_gold(data / "craft" / "train"), rerank=True, n_jobs=-1)


def english(data: Path) -> Any:
    return train_parser(read_gold(data / "masc" / "train"), rerank=True, n_jobs=-1)


BUILDERS: dict[str, Callable[[Path], Any]] = {
    "consensus": consensus,
    "craft-reranker": reranker,
    "craft-stack": stack,
    "craft-parser": craft_parser,
    "english": english,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", default=list(BUILDERS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    test = Split.read(arguments.data, "craft", "test")
    for name in arguments.names:
        rc.save(BUILDERS[name](arguments.data), MODELS / f"{name}.joblib")
        model = rc.load_pretrained(name)
        if name not in ("craft-parser", "english"):  # which parser_table.py scores
            inputs = [x.select(getattr(model, "parsers_", x.parsers)) for x in test.X]
            print(f"{name}: F1 {with_gain(test, model.iter_forests(inputs))}", flush=True)


if __name__ == "__main__":
    main()
