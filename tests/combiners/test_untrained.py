"""The methods that need no gold trees."""

import random
from collections import Counter
from itertools import combinations, permutations

import pytest

import rankcombo as rc
from rankcombo.persistence.registry import make

from seeds import for_seeds
from support import FLAT, G, brackets, crosses, first, line, lines, panel, random_tokens, random_tree

X, y = panel()
FIRSTS = [[first(parse) for parse in sample.values()] for sample in X]


@pytest.mark.parametrize("size", [2, 3])
def test_vote_is_a_strict_majority(size):
    for trees, result in zip(
        FIRSTS, rc.ConstituentVoter().predict([[*trees[:size], None] for trees in FIRSTS])
    ):
        votes = Counter(bracket for tree in trees[:size] for bracket in brackets(tree))
        assert brackets(result) == {bracket for bracket, count in votes.items() if 2 * count > size}


@pytest.mark.parametrize(
    ("threshold", "ties", "least"), [(0.5, "keep", 2), (0.75, "keep", 3), (0.75, "drop", 4), (0, "keep", 1)]
)
def test_vote_with_a_threshold_against_every_set_of_brackets(threshold, ties, least):
    rng = random.Random(0)
    for _ in range(25):
        tokens = random_tokens(rng, 4)
        trees = [random_tree(rng, tokens, ["NP"], unary=0) for _ in range(4)]
        votes = Counter(bracket for tree in trees for bracket in brackets(tree))
        passed = [bracket for bracket in votes if votes[bracket] >= least]
        sets = (subset for size in range(len(passed) + 1) for subset in combinations(passed, size))
        merits = {
            frozenset(subset): (
                sum(votes[b] - 4 * threshold for b in subset),
                sum(votes[b] == 4 * threshold for b in subset),
            )
            for subset in sets
            if not any(crosses(a, b) for a, b in combinations(subset, 2))
        }
        result = rc.ConstituentVoter(threshold, ties=ties).predict([trees])[0]
        assert merits[frozenset(brackets(result))] == max(merits.values())


def test_two_thirds_is_two_votes_of_three_and_lower_trees_have_no_vote():
    X = [{"a": [G, FLAT], "b": G, "c": G.replace("VP", "PP")}]
    assert lines(rc.ConstituentVoter(2 / 3, ties="keep").predict(X)) == [G]
    assert "VP" not in line(rc.ConstituentVoter(2 / 3).predict(X)[0])
    assert lines(rc.ConstituentVoter(0, ties="keep").predict([{"a": [G, FLAT]}])) == [G]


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
    """From the most right-branching to the most left-branching."""
    if end - start == 1:
        yield set()
    for cut in range(start + 1, end):
        for left in binary_trees(start, cut):
            yield from ({(start, end)} | left | right for right in binary_trees(cut, end))


@pytest.mark.parametrize("ties", ["right", "left", "mixed"])
@for_seeds(60)
def test_average_against_every_binary_tree(seed, ties):
    rng = random.Random(seed)
    tokens = random_tokens(rng, rng.randint(2, 7))
    trees = [random_tree(rng, tokens) for _ in range(4)]
    votes = Counter(span for tree in trees for span in {bracket[1:3] for bracket in brackets(tree)})
    result = rc.TreeAverager(ties=ties).predict([trees])[0]
    assert all(len(node) == 2 for node in result[0].subtrees(lambda node: node.height() > 2))
    best = max(sum(votes[span] for span in spans) for spans in binary_trees(0, len(tokens)))
    assert sum(votes[bracket[1:3]] for bracket in brackets(result)) == best
    tied = [spans for spans in binary_trees(0, len(tokens)) if sum(votes[span] for span in spans) == best]
    assert {bracket[1:3] for bracket in brackets(result)} in {"right": tied[:1], "left": tied[-1:]}.get(
        ties, tied
    )


def test_an_average_of_format_version_1_keeps_its_ties():
    X = [["(X (X a b) c)", "(X a (X b c))"], ["(X a b c)"]]
    old = rc.TreeAverager()
    old.__setstate__({"conventions": None})
    assert [tree[0][0].leaves() for tree in old.predict(X)] == [["a", "b"], ["a"]]
    assert [tree[0][0].leaves() for tree in rc.TreeAverager().predict(X)] == [["a"], ["a"]]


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
