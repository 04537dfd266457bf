import math

import pytest
from nltk import Tree

import rankcombo as rc
from rankcombo.parser.pcfg import budget
from rankcombo.parser.pcfg.engine import Engine
from rankcombo.parser.predictor import PRUNED

from support import SMALL_TREEBANK, run

TREEBANK = rc.read_trees(SMALL_TREEBANK)
WORDS = max((tree.leaves() for tree in TREEBANK), key=len)


@pytest.fixture(scope="module")
def parser():
    return rc.CoarseToFineParser(10, threshold=0).fit(TREEBANK)


def test_a_pass_over_its_budget_is_pruned_harder(parser, monkeypatch):
    engine = Engine((parser.model_, rc.Conventions()))
    full = engine.parse(WORDS, 1, 0, 150).forest.write(0, "TOP")
    steps = engine.fine.steps
    for most, shortcut in (steps, None), (steps // 2, PRUNED):
        monkeypatch.setattr(budget, "PASS_STEPS", most)
        parsed = engine.parse(WORDS, 1, 0, 150)
        assert (parsed.forest.write(0, "TOP"), parsed.shortcut) == (full, shortcut)


@pytest.mark.parametrize("limit", ["CHART_NUMBERS", "EDGES", "PASS_STEPS", "SENTENCE_STEPS"])
def test_the_last_resort_is_a_flat_tree_and_a_warning(parser, monkeypatch, limit):
    monkeypatch.setattr(budget, limit, 1)
    with pytest.warns(rc.RankcomboWarning, match="sentence 2: .* too costly .* flat tree"):
        ((tree, score),) = parser.transform([[], WORDS])[1].parses("parser")
    assert (tree.leaves(), tree[0].label(), len(tree[0])) == (WORDS, "S", len(WORDS))
    assert -math.inf < score < 0


def test_a_row_of_numbers_among_typed_sentences():
    row = [f"{i + 3}.{i + 10}" for i in range(80)]
    text = f"Mice grew at 37°C. They’re p53+/-.\n{' '.join(row)}\n"
    done = run("parse", "--model", "craft-parser", "--split-sentences", stdin=text)
    assert [Tree.fromstring(tree).leaves() for tree in done.stdout.splitlines()] == [
        ["Mice", "grew", "at", "37", "°C", "."],
        ["They", "'re", "p53", "+", "/", "-", "."],
        row,
    ]
    assert "line 2: the sentence is too costly" in done.stderr
