"""The neural parser's decoder, against every set of candidates. It needs no PyTorch."""

from collections import Counter
from itertools import combinations, product
from types import SimpleNamespace

import numpy as np
import pytest

import rankcombo as rc
from rankcombo.decode._spans import SpanChart
from rankcombo.decode.grammar import Grammar
from rankcombo.decode.learning import counted
from rankcombo.io.objects import gold_forests
from rankcombo.parser.neural.span_trees import ChainScores, SpanTrees

from seeds import for_seeds

CHAINS = [(), ("A",), ("B",), ("A", "B"), ("A", "A")]


def reading(length, rows, odds):
    start, end, chain = np.array(rows, int).reshape(-1, 3).T
    odds = np.array(odds, float)
    return SimpleNamespace(
        tags=["x"] * length, start=start, end=end, chain=chain, log_odds=odds, probability=np.exp(odds)
    )


def clash(a, b):
    return a[:2] == b[:2] or a[0] < b[0] < a[1] < b[1] or b[0] < a[0] < b[1] < a[1]


def every_tree(rows, odds, bonus):
    weights = {}
    for marks in product([False, True], repeat=len(rows)):
        kept = sorted((row for row, mark in zip(rows, marks) if mark), key=lambda row: (row[0], -row[1]))
        if not any(clash(a, b) for a, b in combinations(kept, 2)):
            tree = tuple((label, start, end) for start, end, chain in kept for label in CHAINS[chain])
            weights[tree] = np.exp(np.dot(marks, odds) + bonus * len(tree))
    return {tree: weight / sum(weights.values()) for tree, weight in weights.items()}


@for_seeds(60)
def test_lists_and_marginals_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    length, bonus = int(rng.integers(1, 8)), rng.normal()
    possible = [(*span, chain) for span in combinations(range(length + 1), 2) for chain in range(1, 5)]
    rows = [possible[i] for i in rng.permutation(len(possible))[: seed % 11]]
    odds = rng.normal(0, 2, len(rows)).round(seed % 3)  # rounding makes ties
    expected = every_tree(rows, odds, bonus)
    chart = SpanTrees(
        ["w"] * length, [reading(length, rows, odds)], ChainScores(CHAINS, bonus, None, rc.Conventions())
    )

    forest = chart.best(len(expected) + 1)
    found = {tuple(forest.brackets(i)): np.exp(score) for i, score in enumerate(forest.scores)}
    assert len(forest.scores) == len(expected) and found == pytest.approx(expected)
    assert np.exp(forest.scores) == pytest.approx(sorted(expected.values(), reverse=True))
    assert chart.best(3).scores == forest.scores[:3]

    best = forest.brackets()
    sentence, rated = chart.rate(forest, str)
    marginals = [
        sum(p for tree, p in expected.items() if tree.count(bracket) >= best[i:].count(bracket))
        for i, bracket in enumerate(best)
    ]
    assert [bracket[:3] for bracket in rated] == best and [bracket[3] for bracket in rated] == pytest.approx(
        marginals
    )
    matched = sum(p * (Counter(tree) & Counter(best)).total() for tree, p in expected.items())
    total = len(best) + sum(p * len(tree) for tree, p in expected.items())
    assert sentence == pytest.approx(2 * matched / total if total else 1)


def test_pieces_lie_side_by_side():
    pieces = [reading(2, [(0, 2, 1)], [3]), reading(3, [(1, 3, 2)], [3])]
    tree = SpanTrees(list("abcde"), pieces, ChainScores(CHAINS, 0, None, rc.Conventions())).best(1)
    assert tree.write() == "(TOP (A (x a) (x b)) (x c) (B (x d) (x e)))"


def test_a_huge_line_overflows_neither_the_stack_nor_the_sums():
    length = 100_000
    chart = SpanChart.of([0] * length, [(i, i + 1, 0, 0, 30.0) for i in range(length)])
    (first, top), (second, score) = chart.best(2)
    assert (len(first), len(second), top - score) == (length, length - 1, pytest.approx(30))


def test_a_span_outside_the_sentence_is_refused():
    with pytest.raises(ValueError, match="outside"):
        SpanChart.of([0, 0], [(1, 3, 0, 0, 0.0)])


def test_a_grammar_prices_chains_and_sets_punctuation_aside():
    conventions = rc.Conventions()
    trees = gold_forests(["(A (B (x a) (x b)) (x c))"] * 50, conventions)
    piece = reading(4, [(0, 4, 1), (0, 2, 2), (0, 2, 4)], [5, -1, 0.5])
    piece.tags = ["x", "x", ",", "x"]

    def best(grammar):
        return SpanTrees(list("ab,c"), [piece], ChainScores(CHAINS, 0, grammar, conventions)).best(1).write()

    assert best(None) == "(TOP (A (A (A (x a) (x b))) (, ,) (x c)))"
    assert best(Grammar(counted(trees, conventions), 1)) == "(TOP (A (B (x a) (x b)) (, ,) (x c)))"
