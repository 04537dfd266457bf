"""The parser's figures on ``test``, beside the best of the other parsers.

Usage: python scripts/parser_table.py DATA

On CRAFT it is the shipped model. On the others a first stage is trained on ``train``, and its reranker on ``dev``.
"""

import argparse
import warnings
from pathlib import Path

from datafolder import CORPORA, Split, read_gold, with_gain

import rankcombo as rc
from rankcombo.report.diagnostics import oracle
from rankcombo.utils.tables import Table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    columns = [["best other parser", "1-best", "reranked", "50-best oracle"]]
    for corpus, (_, conventions) in CORPORA.items():
        test = Split.read(data, corpus, "test")
        if corpus == "craft":
            first_stage, reranker = rc.load_pretrained("craft-parser")
        else:
            first_stage = rc.CoarseToFineParser(conventions=conventions).fit(
                read_gold(data / corpus / "train")
            )
            dev = read_gold(data / corpus / "dev")
            reranker = rc.MaxEntReranker(conventions=conventions)
            reranker.fit(first_stage.transform([tree.words for tree in dev]), dev)
        lists = first_stage.transform([tree.words for tree in test.y])
        truth = test.truth(lists)
        columns.append(
            [
                f"{100 * test.truth().parser_scores().max():.2f}",
                with_gain(test, rc.FallbackCascade(conventions=conventions).iter_forests(lists)),
                with_gain(test, reranker.iter_forests(lists)),
                f"{100 * truth.score(oracle(truth, truth.batch.within(None))):.2f}",
            ]
        )
    print(Table("", ["system", *(title for title, _ in CORPORA.values())], list(zip(*columns))).markdown())


if __name__ == "__main__":
    main()
