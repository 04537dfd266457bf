"""Train the bundled example's four parsers on MASC, and write what they make of its sentences.

Usage: python scripts/build_example.py DATA
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from datafolder import read_gold

import rankcombo as rc

EXAMPLES = Path(__file__).parent.parent / "examples"
N_BEST = 5
# Each parser by its file. It is trained on a quarter of the trees of its own.
PARSERS = {
    "bagged.jsonl": rc.CoarseToFineParser(bagging_seed=1),
    "learned.mrg": rc.CoarseToFineParser(head_rules="learned"),
    "lexical.jsonl": rc.CoarseToFineParser(head_rules="lexical", markov_order=1),
    "neural.jsonl": rc.NeuralParser(epochs=8),
}


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    arguments.add_argument("data", type=Path)
    trees = read_gold(arguments.parse_args().data / "masc" / "train")
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "parser.joblib"
        for part, (name, parser) in enumerate(PARSERS.items()):
            rc.save(parser.fit(trees[part :: len(PARSERS)]), model)
            lists = ["--nbest", N_BEST] if name.endswith(".jsonl") else []
            for split in EXAMPLES / "train", EXAMPLES / "test":
                options = ["--model", model, *lists, "-o", split / "parsers" / name, split / "tokens.txt"]
                subprocess.run([sys.executable, "-m", "rankcombo", "parse", *map(str, options)], check=True)


if __name__ == "__main__":
    main()
