"""Train further strong parsers on ``train``, and write their n-best lists for ``dev`` and ``test`` into DATA.

Usage: python scripts/train_strong.py DATA [CORPUS:NAME...]

Each is the neural parser over a frozen encoder, and goes to ``strong/NAME.jsonl.xz``. Set RANKCOMBO_CACHE to keep the
encoders' states between runs.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from datafolder import CORPORA, read_gold

import rankcombo as rc

ENCODERS = {
    "craft:bert": "google-bert/bert-base-cased",
    "keyaki:mbert": "google-bert/bert-base-multilingual-cased",
    "keyaki:xlmr2": "FacebookAI/xlm-roberta-base",
}
LIST_LENGTH = 20


def train_and_parse(data: Path, corpus: str, name: str, encoder: str) -> None:
    parser = rc.NeuralParser(embeddings=encoder, conventions=CORPORA[corpus][1])
    parser.fit(read_gold(data / corpus / "train"))
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "parser.joblib"
        rc.save(parser, model)
        for split in (data / corpus / "dev", data / corpus / "test"):
            (split / "strong").mkdir(exist_ok=True)
            command = [
                "parse",
                "--model",
                model,
                "--nbest",
                LIST_LENGTH,
                "-o",
                split / "strong" / f"{name}.jsonl.xz",
            ]
            tokens = "".join(" ".join(tree.words) + "\n" for tree in read_gold(split))
            subprocess.run(
                [sys.executable, "-m", "rankcombo", *map(str, command)], input=tokens.encode(), check=True
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", default=list(ENCODERS), help=", ".join(ENCODERS))
    arguments = parser.parse_args()
    for full_name in arguments.names:
        corpus, name = full_name.split(":")
        train_and_parse(arguments.data, corpus, name, ENCODERS[full_name])


if __name__ == "__main__":
    main()
