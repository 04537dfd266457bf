"""The parser's figures on ``test``: alone, reranked, as a panel of variants, and as a further voice.

Usage: python scripts/parser_table.py DATA

The first rows are those of the shipped model, which is trained on ``train``.
"""

import argparse
from pathlib import Path
from typing import Any

from datafolder import gold_path, read_split
from panels import truth_of

import rankcombo as rc
from rankcombo.report.diagnostics import oracle
from rankcombo.utils.tables import Table

VARIANTS: dict[str, dict[str, Any]] = {
    "lexical heads, Markov order 1": {"head_rules": "lexical", "markov_order": 1},
    "learned heads": {"head_rules": "learned"},
    "bagged": {"bagging_seed": 1},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    X, y = read_split(data / "test")
    tokens, treebank = [tree.leaves() for tree in y], rc.read_trees(gold_path(data / "train"))
    first_stage, reranker = rc.load_pretrained("craft-parser").set_params(parser__n_jobs=-1)
    lists = {"default": first_stage.transform(tokens)}
    truth = truth_of(lists["default"], y)
    reranked = reranker.transform(lists["default"])
    rows: list[list[Any]] = [
        ["1-best", truth.parser_scores()[0]],
        ["50-best oracle", truth.score(oracle(truth, truth.batch.within(None)))],
        ["reranked", rc.FallbackCascade().score(reranked, y)],
    ]
    for name, settings in VARIANTS.items():
        lists[name] = (
            rc.CoarseToFineParser(threshold=1e-3, n_jobs=-1, **settings).fit(treebank).transform(tokens)
        )
        rows.append([f"variant: {name}", rc.FallbackCascade().score(lists[name], y)])
    variants = [dict(zip(lists, row)) for row in zip(*lists.values())]
    rows += [
        [f"the four variants, by `{name}`", method.score(variants, y)]
        for name, method in (("vote", rc.ConstituentVoter()), ("consensus", rc.ConsensusCombiner()))
    ]
    for name, own in ("the parser", lists["default"]), ("the reranked parser", reranked):
        six = [{**{other: x.select([other]) for other in x.parsers}, "ours": ours} for x, ours in zip(X, own)]
        rows.append([f"the five parsers and {name}, by `consensus`", rc.ConsensusCombiner().score(six, y)])
    print(Table("", ["system", "F1"], [[name, 100 * float(f1)] for name, f1 in rows]).markdown())


if __name__ == "__main__":
    main()
