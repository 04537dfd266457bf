"""What a student adds: a parser that is trained on the weak panel's combined trees, and then joins the panel.

Usage: python scripts/student_table.py DATA [--split dev] [CORPUS...]

It runs the commands of the recipe, and no step sees a gold tree. The student learns from the first 2,000 sentences of
``dev``. With --split dev they are from its first half, and the second is scored.
"""

import tempfile
import warnings
from pathlib import Path
from typing import Any

from datafolder import CORPORA, Split, command_line, with_gain
from ensemble_table import ENCODERS, MULTILINGUAL, command, written

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.utils.tables import Table

SENTENCES = 2000


def measured(seen: Split, unseen: Split, encoder: str, folder: Path) -> list[Any]:
    consensus = rc.ConsensusCombiner(conventions=seen.conventions)
    combined = [tree.write() for tree in iter_forests(consensus, seen.X[:SENTENCES]) if tree]
    options = "--neural", "--embeddings", encoder, "--punctuation", " ".join(seen.conventions.punctuation)
    command("train-parser", *options, "-o", folder / "model", written(folder / "combined.mrg", combined))
    text = written(folder / "tokens.txt", [" ".join(tree.words) for tree in unseen.y])
    command("parse", "--model", folder / "model", "--no-tokenize", "-o", folder / "student.mrg", text)
    student = rc.read_trees(folder / "student.mrg")
    panel = [dict(sentence) | {"student": tree} for sentence, tree in zip(unseen.X, student)]
    before = list(iter_forests(consensus, unseen.X))
    systems = student, iter_forests(consensus, panel)
    f1 = 100 * rc.evaluate(unseen.y, before, conventions=seen.conventions).f1
    return [seen.corpus, f1, *(with_gain(unseen, trees, before) for trees in systems)]


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("corpora", nargs="*", default=list(CORPORA))
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    rows = []
    for corpus in arguments.corpora:
        dev = Split.read(arguments.data, corpus, "dev")
        seen, unseen = (
            dev.halves()
            if arguments.split == "dev"
            else (dev, Split.read(arguments.data, corpus, arguments.split))
        )
        with tempfile.TemporaryDirectory() as folder:
            rows.append(measured(seen, unseen, ENCODERS.get(corpus, MULTILINGUAL)[0], Path(folder)))
    print(
        Table("", ["corpus", "consensus", "the student alone", "consensus with the student"], rows).markdown()
    )


if __name__ == "__main__":
    main()
