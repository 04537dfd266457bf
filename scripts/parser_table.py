"""The parser's figures on ``test``, beside the best of the other parsers.

Usage: python scripts/parser_table.py DATA [CORPUS...]

On CRAFT and MASC it is the shipped model. On the others a first stage is trained on ``train``, and its reranker on
``dev``. MASC has no other parsers, so there the gain is over the 1-best. A tree is odd if it has a triple of parent,
child and next child that ``train`` lacks. Function tags are scored one by one, on the right brackets.
"""

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path

from datafolder import TREEBANKS, Split, read_gold, with_gain

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.decode.triples import odd_share
from rankcombo.io.objects import gold_forests
from rankcombo.report.diagnostics import oracle
from rankcombo.trees import Forest
from rankcombo.utils.tables import Table

SHIPPED = {"craft": "craft-parser", "masc": "english"}
NEURAL = {"masc": "english-neural"}


def tags_f1(gold: Sequence[Forest], trees: Sequence[Forest | None], conventions: rc.Conventions) -> str:
    def by_bracket(tree: Forest) -> dict[tuple[str, int, int], set[str]]:
        return {
            (conventions.key_of(label), start, end): set(conventions.function_tags(label))
            for label, start, end in reversed(tree.brackets())
        }

    pairs = [(by_bracket(one), by_bracket(other)) for one, other in zip(gold, trees) if other]
    tags = [(one[bracket], other[bracket]) for one, other in pairs for bracket in one.keys() & other.keys()]
    total = sum(len(wanted) + len(found) for wanted, found in tags)
    return f"{200 * sum(len(wanted & found) for wanted, found in tags) / total:.2f}" if total else "-"


def neural_cells(data: Path, corpus: str, test: Split) -> list[str]:
    parser, reference = rc.load_pretrained(NEURAL[corpus]), read_gold(data / corpus / "train")
    tokens = [tree.words for tree in test.y]
    trees, plain = (
        gold_forests(parser.set_params(grammar=x).predict(tokens), test.conventions) for x in ("auto", 0)
    )
    odd = (f"{odd_share(x, reference, test.conventions):.1%}" for x in (trees, plain, test.y))
    return [with_gain(test, trees), with_gain(test, plain), " / ".join(odd)]


def column(data: Path, corpus: str) -> list[str]:
    test = Split.read(data, corpus, "test")
    conventions, tokens = test.conventions, [tree.words for tree in test.y]
    if corpus in SHIPPED:
        first_stage, reranker = rc.load_pretrained(SHIPPED[corpus])
    else:
        first_stage = rc.CoarseToFineParser(conventions=conventions).fit(read_gold(data / corpus / "train"))
        dev = read_gold(data / corpus / "dev")
        reranker = rc.MaxEntReranker(conventions=conventions)
        reranker.fit(first_stage.transform([tree.words for tree in dev]), dev)
    lists, best_other = first_stage.transform(tokens), f"{test.best_f1():.2f}" if test.X else "-"
    test.X = test.X or lists
    truth = test.truth(lists)
    reranked = list(iter_forests(reranker, lists))
    return [
        best_other,
        with_gain(test, iter_forests(rc.FallbackCascade(conventions=conventions), lists)),
        with_gain(test, reranked),
        tags_f1(read_gold(data / corpus / "test", function_tags=True), reranked, conventions),
        f"{oracle(truth, truth.batch.within(None))[2]:.2f}",
        *(neural_cells(data, corpus, test) if corpus in NEURAL else "---"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("corpora", nargs="*", default=list(TREEBANKS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    columns = [["best other parser", "1-best", "reranked", "its function tags", "50-best oracle"]]
    columns[0] += ["neural", "with no grammar", "odd: with it / without / gold"]
    columns += [column(arguments.data, corpus) for corpus in arguments.corpora]
    print(
        Table(
            "", ["system", *(TREEBANKS[corpus][0] for corpus in arguments.corpora)], list(zip(*columns))
        ).markdown()
    )


if __name__ == "__main__":
    main()
