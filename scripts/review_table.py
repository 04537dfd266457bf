"""Print the gain in F1 from a simulated reader's answers, at one question for four sentences.

Usage: python scripts/review_table.py DATA [--split dev]

The consensus has all of a corpus's parsers, and is fitted on dev. With --split dev, it is fitted on the first half and
reviews the second. The careless reader guesses on half of the questions; that gain is the mean of five draws.
"""

import warnings
from typing import Any

import numpy as np
from datafolder import CORPORA, Split, command_line
from simulated_reader import answered, errors_of

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.utils.tables import Table

SENTENCES_A_QUESTION, CARELESS, DRAWS = 4, 0.5, 5


def measured(model: rc.ConsensusCombiner, split: Split) -> list[float]:
    def f1(answers: list[dict[str, Any]] | None) -> float:
        trees = iter_forests(model, split.X, answers)
        return 100 * rc.evaluate(split.y, trees, conventions=split.conventions).f1

    questions, before = rc.review(model, split.X, len(split.X) // SENTENCES_A_QUESTION), f1(None)
    careful = f1(answered(questions, split.y, split.conventions))
    careless = [
        f1(answered(questions, split.y, split.conventions, CARELESS, np.random.default_rng(seed)))
        for seed in range(DRAWS)
    ]
    is_right = [0 in errors_of(x, split.y[x["sentence"] - 1], split.conventions) for x in questions]
    return [before, careful - before, float(np.mean(careless)) - before, 100 * float(np.mean(is_right))]


def main() -> None:
    arguments = command_line(__doc__).parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    rows = []
    for corpus in CORPORA:
        seen = Split.read(arguments.data, corpus, "dev", with_strong=True)
        if arguments.split == "dev":
            seen, unseen = seen.halves()
        else:
            unseen = Split.read(arguments.data, corpus, arguments.split, with_strong=True)
        model = rc.ConsensusCombiner(conventions=seen.conventions).fit(seen.X, seen.y)
        rows.append([seen.corpus, *measured(model, unseen)])
    headings = ["corpus", "no answers", "simulated reader", "careless reader", "% with a right reading"]
    print(Table("", headings, rows).markdown())


if __name__ == "__main__":
    main()
