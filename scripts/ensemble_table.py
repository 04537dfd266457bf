"""Train parsers with the command, as a user would, and score them and their confidence.

Usage: python scripts/ensemble_table.py DATA [--split dev] [--trees N] [--seed N] [--systems SYSTEM...] [CORPUS...]

With --trees they are trained on so many random trees of ``train``; otherwise on ``train`` and ``dev``.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from datafolder import CORPORA, read_gold, sentence_counts

import rankcombo as rc
from rankcombo.chart.truth import f_score
from rankcombo.trees import Forest
from rankcombo.utils.tables import Table

MULTILINGUAL = "FacebookAI/xlm-roberta-base", "google-bert/bert-base-multilingual-cased"
ENCODERS = {"craft": ("FacebookAI/roberta-base", "google-bert/bert-base-cased")}
MOST_WITHOUT_TORCH = 400  # sentences that are scored, since grammars from few trees parse slowly
SYSTEMS = "neural", "ensemble", "two-encoders", "no-torch"


def options_of(system: str, corpus: str) -> list[str]:
    first, second = (f"--embeddings={name}" for name in ENCODERS.get(corpus, MULTILINGUAL))
    return {
        "neural": ["--neural", first],
        "ensemble": ["--ensemble", first],
        "two-encoders": ["--ensemble", first, second],
        "no-torch": ["--ensemble", "--no-neural"],
    }[system]


def command(*arguments: Any) -> None:
    subprocess.run([sys.executable, "-m", "rankcombo", *map(str, arguments)], check=True)


def written(path: Path, lines: Sequence[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def random_trees(trees: Sequence[Forest], seed: int) -> list[Forest]:
    return [trees[i] for i in np.random.default_rng(seed).permutation(len(trees))]


def measured(
    corpus: str, system: str, training: Sequence[Forest], gold: Sequence[Forest], folder: Path
) -> list[Any]:
    conventions, model, start = CORPORA[corpus][1], folder / "model", time.perf_counter()
    treebank = written(folder / "train.mrg", [tree.write() for tree in training])
    punctuation = " ".join(conventions.punctuation)
    command("train-parser", *options_of(system, corpus), "--punctuation", punctuation, "-o", model, treebank)
    minutes, tokens = (time.perf_counter() - start) / 60, [tree.words for tree in gold]
    text = written(folder / "text", [" ".join(words) for words in tokens])
    command(
        "parse", "--model", model, "--jobs", 2, "--confidence", folder / "sure", "-o", folder / "trees", text
    )
    counts = sentence_counts(gold, rc.read_trees(folder / "trees"), conventions)
    sure = np.mean([json.loads(line)["confidence"] for line in (folder / "sure").read_text().splitlines()])
    members = rc.load(model).named_parsers_.values() if system == "no-torch" else ()
    best = max((100 * member.set_params(n_jobs=2).score(tokens, gold) for member in members), default=None)
    f1, gap = 100 * float(f_score(*counts.sum(axis=0))), sure - f_score(*counts.T).mean()
    return [CORPORA[corpus][0], len(training), system, f1, best, f"{gap:+.3f}", f"{minutes:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("corpora", nargs="*", default=list(CORPORA))
    parser.add_argument("--split", default="test")
    parser.add_argument("--trees", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=SYSTEMS)
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    rows = []
    for corpus in arguments.corpora:
        train, dev, gold = (read_gold(arguments.data / corpus / x) for x in ("train", "dev", arguments.split))
        training = random_trees(train, arguments.seed)[: arguments.trees] if arguments.trees else train + dev
        for system in arguments.systems:
            scored = random_trees(gold, 0)[:MOST_WITHOUT_TORCH] if system == "no-torch" else gold
            with tempfile.TemporaryDirectory() as folder:
                rows.append(measured(corpus, system, training, scored, Path(folder)))
            print(*rows[-1], file=sys.stderr, flush=True)
    header = ["corpus", "trees", "system", "F1", "best member", "confidence less F1", "minutes to train"]
    print(Table("", header, rows).markdown())


if __name__ == "__main__":
    main()
