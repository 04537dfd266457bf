"""The methods that need no gold trees."""

import random
from collections import Counter
from itertools import permutations

import pytest

import rankcombo as rc
from rankcombo.persistence.registry import make

from support import FLAT, G, brackets, first, line, lines, panel, random_tokens, random_tree

X, y = panel()
FIRSTS = [[first(parse) for parse in sample.values()] for sample in X]


@pytest.mark.parametrize("size", [2, 3])
def test_vote_is_a_strict_majority(size):
    for trees, result in zip(
        FIRSTS, rc.ConstituentVoter().predict([[*trees[:size], None] for trees in FIRSTS])
    ):
        votes = Counter(bracket for tree in trees[:size] for bracket in brackets(tree))
        assert brackets(result) == {bracket for bracket, count in votes.items() if 2 * count > size}


def test_similarity_picks_the_centroid():
    for trees, result in zip(FIRSTS, rc.SimilaritySwitcher().predict(FIRSTS)):
        shared = {a: sum(len(brackets(a) & brackets(b)) for b in trees) - len(brackets(a)) for a in trees}
        assert shared[line(result)] == max(shared.values())


def test_cascade():
    X = [{"z": None, "m": FLAT, "a": G}, {"z": FLAT, "m": G, "a": G}]
    assert lines(rc.FallbackCascade().predict(X)) == [FLAT, FLAT]
    assert lines(rc.FallbackCascade(["z", "a"]).predict(X)) == [G, FLAT]
    assert rc.FallbackCascade().fit(X, [G, G]).order_ == ["a", "m", "z"]


def binary_trees(start, end):
    if end - start == 1:
        yield set()
    for cut in range(start + 1, end):
        for left in binary_trees(start, cut):
            yield from ({(start, end)} | left | right for right in binary_trees(cut, end))


@pytest.mark.parametrize("seed", range(60))
def test_average_against_every_binary_tree(seed):
    rng = random.Random(seed)
    tokens = random_tokens(rng, rng.randint(2, 7))
    trees = [random_tree(rng, tokens) for _ in range(4)]
    votes = Counter(span for tree in trees for span in {bracket[1:3] for bracket in brackets(tree)})
    result = rc.TreeAverager().predict([trees])[0]
    assert all(len(node) == 2 for node in result[0].subtrees(lambda node: node.height() > 2))
    best = max(sum(votes[span] for span in spans) for spans in binary_trees(0, len(tokens)))
    assert sum(votes[bracket[1:3]] for bracket in brackets(result)) == best


def test_average_on_grammar_induction_output():
    trees = [
        "(NT-3 (NT-1 (T-7 the) (T-2 N)) (T-4 owls))",
        "(X (X (X The) (X 12)) (X Owls))",
        "(S The (S 12 Owls))",
    ]
    result = rc.TreeAverager().predict([trees])[0]
    assert result.leaves() == ["The", "12", "Owls"] and result[0][0].leaves() == ["The", "12"]


def test_average_keeps_punctuation_where_binary_trees_put_it():
    tree = "(TOP (X (X (X (N a) (, ,)) (N b)) (. .)))"
    assert lines(rc.TreeAverager().predict([[tree] * 3])) == [tree]


SYMMETRIC = {"vote": {}, "similarity": {}, "chart": {}, "average": {}}
SYMMETRIC |= {method: {"priors": "equal"} for method in ("mbr", "reparse", "productions")}


@pytest.mark.parametrize("method", SYMMETRIC)
def test_the_order_of_the_parsers_changes_nothing(method):
    rng = random.Random(0)
    X = [
        [random_tree(rng, tokens) for _ in range(4)]
        for tokens in (random_tokens(rng, 5, 0.2) for _ in range(25))
    ]
    results = {
        tuple(lines(make(method, **SYMMETRIC[method]).predict([[trees[i] for i in order] for trees in X])))
        for order in permutations(range(4))
    }
    assert len(results) == 1


def test_beta_trades_precision_for_recall():
    precise, full = (
        rc.evaluate(y, rc.ConstituentReparser(beta=beta).fit(X, y).predict(X)) for beta in (0.2, 5)
    )
    assert precise.precision > full.precision and full.recall > precise.recall
