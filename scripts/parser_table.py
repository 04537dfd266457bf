"""The parser's figures on ``test``, beside the best of the other parsers.

Usage: python scripts/parser_table.py DATA [CORPUS...]

On CRAFT and MASC it is the shipped model. On the others a first stage is trained on ``train``, and its reranker on
``dev``. MASC has no other parsers, so there the gain is over the 1-best.
"""

import argparse
import warnings
from pathlib import Path

from datafolder import CORPORA, Split, read_gold, with_gain

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.report.diagnostics import oracle
from rankcombo.utils.tables import Table

SHIPPED = {"craft": "craft-parser", "masc": "english"}
TITLES = {corpus: title for corpus, (title, _) in CORPORA.items()} | {"masc": "MASC"}


def column(data: Path, corpus: str) -> list[str]:
    conventions = CORPORA[corpus][1] if corpus in CORPORA else rc.Conventions()
    if corpus in SHIPPED:
        first_stage, reranker = rc.load_pretrained(SHIPPED[corpus])
    else:
        first_stage = rc.CoarseToFineParser(conventions=conventions).fit(read_gold(data / corpus / "train"))
        dev = read_gold(data / corpus / "dev")
        reranker = rc.MaxEntReranker(conventions=conventions)
        reranker.fit(first_stage.transform([tree.words for tree in dev]), dev)
    gold = read_gold(data / corpus / "test")
    lists = first_stage.transform([tree.words for tree in gold])
    if corpus in CORPORA:
        test = Split.read(data, corpus, "test")
    else:
        test = Split(TITLES[corpus], conventions, lists, gold, None)
    truth = test.truth(lists)
    return [
        f"{test.best_f1():.2f}" if corpus in CORPORA else "-",
        with_gain(test, iter_forests(rc.FallbackCascade(conventions=conventions), lists)),
        with_gain(test, iter_forests(reranker, lists)),
        f"{100 * truth.score(oracle(truth, truth.batch.within(None))):.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("corpora", nargs="*", default=list(TITLES))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    columns = [["best other parser", "1-best", "reranked", "50-best oracle"]]
    columns += [column(arguments.data, corpus) for corpus in arguments.corpora]
    print(
        Table(
            "", ["system", *(TITLES[corpus] for corpus in arguments.corpora)], list(zip(*columns))
        ).markdown()
    )


if __name__ == "__main__":
    main()
