"""What the grammar changes: each method's trees against the same model's with ``grammar=0``.

Usage: python scripts/grammar_table.py DATA [--split dev] [--corpora NAME...] [SYSTEM...]

A tree is odd if it has a triple of parent, child and next child that no gold tree of ``train`` has. The labels are
those with 15 or more gold brackets. With --split dev, each half of ``dev`` is scored after fitting on the other.
"""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from datafolder import CORPORA, Split, command_line, read_gold
from method_table import fitted

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.decode.triples import odd_share
from rankcombo.persistence.registry import make
from rankcombo.trees import Forest
from rankcombo.utils.tables import Difference, Table

UNFITTED = "no gold trees"
SYSTEMS = [UNFITTED, "consensus", "stack", "reparse", "merit"]
FEWEST = 15  # gold brackets, of a label that counts
HEADER = ["corpus", "system", "odd", "without", "F1", "change", "exact", "labels' F1", "change", "rarest"]


def model_of(system: str, training: Split) -> Any:
    if system == UNFITTED:
        return make("consensus", conventions=training.conventions)
    if system == "consensus":
        return make(system, conventions=training.conventions).fit(training.X, training.y)
    return fitted(system, training, None)


def rows(
    training: Split, test: Split, reference: Sequence[Forest], systems: Sequence[str]
) -> Iterator[list[Any]]:
    def scored(trees: Sequence[Forest | None]) -> Any:
        return rc.evaluate(test.y, trees, conventions=test.conventions)

    def odd(trees: Sequence[Forest | None]) -> float:
        return 100 * odd_share(trees, reference, test.conventions)

    truth = test.truth()
    parsers = [scored(truth.first_trees(name)).by_label for name in truth.batch.parsers]
    labels = [label for label, counts in parsers[0].items() if counts.gold >= FEWEST]
    usual = {label: np.median([x[label].test for x in parsers]) for label in labels}
    yield [test.corpus, "(gold)", odd(test.y), *[None] * (len(HEADER) - 3)]
    for system in systems:
        model = model_of(system, training)
        trees = [list(iter_forests(model.set_params(grammar=x), test.X)) for x in ("auto", 0)]
        new, old = map(scored, trees)
        by_label = [100 * np.mean([score.by_label[label].f1 for label in labels]) for score in (new, old)]
        share, rarest = min((new.by_label[x].test / usual[x], x) for x in labels if usual[x])
        yield [
            *(test.corpus, system, *map(odd, trees), 100 * new.f1, Difference(100 * (new.f1 - old.f1))),
            Difference(100 * (new.exact_match - old.exact_match)),
            *(by_label[0], Difference(by_label[0] - by_label[1]), f"{rarest} {share:.2f}"),
        ]


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("systems", nargs="*", default=SYSTEMS)
    parser.add_argument("--corpora", nargs="+", default=list(CORPORA))
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    found: list[list[Any]] = []
    for corpus in arguments.corpora:
        dev, reference = (
            Split.read(arguments.data, corpus, "dev"),
            read_gold(arguments.data / corpus / "train"),
        )
        if arguments.split == "dev":
            halves = dev.halves()
            pairs = [halves[::-1], halves]
        else:
            pairs = [[dev, Split.read(arguments.data, corpus, arguments.split)]]
        found += (
            row for training, test in pairs for row in rows(training, test, reference, arguments.systems)
        )
    print(Table("", HEADER, found).markdown())
    print("\nrarest: the label that is written least often, as a share of the median parser's count")


if __name__ == "__main__":
    main()
