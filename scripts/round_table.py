"""What an ensemble gains from raw text: unchecked, or after a simulated reader's answers about it.

Usage: python scripts/round_table.py DATA [--split dev] [CORPUS]

For each seed, an ensemble of two networks is trained on 300 random trees of ``train``, and 300 more are its raw text.
"""

import argparse
import sys
import warnings
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np
from datafolder import CORPORA, read_gold
from ensemble_table import ENCODERS, MULTILINGUAL, random_trees
from simulated_reader import answered

import rankcombo as rc
from rankcombo.ensemble.recipe import usual_ensemble
from rankcombo.neural.model import share_encoding
from rankcombo.utils.tables import Table

TREES = RAW = ANSWERS = 300
SEEDS, NETWORKS, SCORED = 3, 2, 800  # the last is how many sentences are scored


def scores(data: Path, corpus: str, split: str, seed: int) -> dict[str, list[float | None]]:
    """For each way to use the raw text: the F1 of its trees, and that of the ensemble which is then trained."""
    conventions, trees = CORPORA[corpus][1], random_trees(read_gold(data / corpus / "train"), seed)
    gold, pool, scored = (
        trees[:TREES],
        trees[TREES : TREES + RAW],
        random_trees(read_gold(data / corpus / split), 0)[:SCORED],
    )
    raw, tokens = ([tree.words for tree in part] for part in (pool, scored))
    model = usual_ensemble(gold, True, ENCODERS.get(corpus, MULTILINGUAL)[:1], False, {})
    model.set_params(parsers=model.parsers[:NETWORKS], n_jobs=-1, conventions=conventions).fit(gold)
    share_encoding(model.parsers[0][1], pool + scored, -1)  # so that the encoder reads them once
    questions, place = rc.review(model, raw, top=None), np.random.default_rng(seed).permutation(RAW)
    at_random = sorted(questions, key=lambda question: place[question["sentence"] - 1])
    found: dict[str, list[float | None]] = {"not used": [None, 100 * model.score(tokens, scored)]}
    ways: dict[str, list[Any]] = {
        "unchecked": [],
        "random sentences checked": at_random,
        "reviewed": questions,
    }
    for way, asked in ways.items():
        answers = answered(asked[:ANSWERS], pool, conventions)
        quality = rc.evaluate(pool, model.predict(raw, answers), conventions=conventions).f1
        (further := copy(model))._train_further(gold, raw, answers)
        found[way] = [100 * quality, 100 * further.score(tokens, scored)]
        print(seed, found, file=sys.stderr, flush=True)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("corpus", nargs="?", default="icon")
    parser.add_argument("--split", default="dev")
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    runs = [scores(arguments.data, arguments.corpus, arguments.split, seed) for seed in range(SEEDS)]
    rows = [
        [
            way,
            float(np.array([run[way][0] for run in runs], dtype=float).mean()),
            *(run[way][1] for run in runs),
        ]
        for way in runs[0]
    ]
    print(
        Table("", ["raw text", "its trees' F1", *(f"seed {seed}" for seed in range(SEEDS))], rows).markdown()
    )


if __name__ == "__main__":
    main()
