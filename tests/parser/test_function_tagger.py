"""A parser writes the function tags of its treebank."""

import json
import re
from itertools import product

import pytest

import rankcombo as rc

from support import lines, run, write

TREES = [
    f"(TOP (S (NP-SBJ (NN {who})) (VP (VB hunt) (NP (NN mice)) (PP-{tag} (IN at) (NP (NN {word}))))))"
    for who, (tag, word) in product(
        ["owls", "cats", "foxes", "hawks"] * 2, [("TMP", "dusk"), ("LOC", "home")]
    )
]
TOKENS = [["owls", "hunt", "mice", "at", word] for word in ("dusk", "home")]
BARE = [re.sub("-[A-Z]+", "", tree) for tree in TREES[:2]]


@pytest.mark.parametrize("how", [[], ["--rerank", "--set", "folds=2"], ["--ensemble", "--no-neural"]])
def test_each_kind_of_parser_writes_them(how, tmp_path):
    treebank, text = write(tmp_path, "gold", *TREES), write(tmp_path, "text", *map(" ".join, TOKENS))
    run("train-parser", *how, "--jobs", 1, "-o", tmp_path / "model", treebank)
    assert run("parse", "--model", tmp_path / "model", text).stdout.splitlines() == TREES[:2]
    assert (
        run("parse", "--model", tmp_path / "model", "--drop-function-tags", text).stdout.splitlines() == BARE
    )
    lists = run("parse", "--model", tmp_path / "model", "--nbest", 3, text).stdout.splitlines()
    assert [json.loads(x)["parses"][0]["tree"] for x in lists] == TREES[:2]
    if "--ensemble" in how:
        assert [len(json.loads(x)["parses"]) for x in lists] == [3, 3]


def test_they_can_be_dropped(tmp_path):
    run("train-parser", "--drop-function-tags", "-o", tmp_path / "model", write(tmp_path, "gold", *TREES))
    assert lines(rc.load(tmp_path / "model").predict(TOKENS)) == BARE


def test_rated_brackets_and_answered_trees_have_them():
    ensemble = rc.ParserEnsemble([(x, rc.CoarseToFineParser(head_rules=x)) for x in ("left", "right")]).fit(
        TREES
    )
    assert [x[0] for x in ensemble.predict_confidence(TOKENS)[0].brackets] == [
        "S",
        "NP-SBJ",
        "VP",
        "NP",
        "PP-TMP",
        "NP",
    ]
    assert lines(ensemble.predict(TOKENS, answers=[{"sentence": 1, "brackets": [["NP", 0, 1]]}])) == TREES[:2]
