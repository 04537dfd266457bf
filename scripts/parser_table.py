"""The parser's figures on ``test``, beside the best of the other parsers.

Usage: python scripts/parser_table.py DATA [CORPUS...]

On CRAFT and MASC it is the shipped model. On the others a first stage is trained on ``train``, and its reranker on
``dev``. MASC has no other parsers, so there the gain is over the 1-best.
"""

import argparse
import warnings
from pathlib import Path

from datafolder import TREEBANKS, Split, read_gold, with_gain

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.report.diagnostics import oracle
from rankcombo.utils.tables import Table

SHIPPED = {"craft": "craft-parser", "masc": "english"}
NEURAL = {"masc": "english-neural"}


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
    return [
        best_other,
        with_gain(test, iter_forests(rc.FallbackCascade(conventions=conventions), lists)),
        with_gain(test, iter_forests(reranker, lists)),
        f"{oracle(truth, truth.batch.within(None))[2]:.2f}",
        with_gain(test, rc.load_pretrained(NEURAL[corpus]).predict_iter(tokens)) if corpus in NEURAL else "-",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("corpora", nargs="*", default=list(TREEBANKS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    columns = [["best other parser", "1-best", "reranked", "50-best oracle", "neural"]]
    columns += [column(arguments.data, corpus) for corpus in arguments.corpora]
    print(
        Table(
            "", ["system", *(TREEBANKS[corpus][0] for corpus in arguments.corpora)], list(zip(*columns))
        ).markdown()
    )


if __name__ == "__main__":
    main()
