import random
from collections import Counter
from itertools import combinations

import pytest
from nltk import Tree

import rankcombo as rc

from seeds import for_seeds
from support import brackets, crosses, line, random_tokens, random_tree


def weighted_vote(trees, weights, threshold):
    voter = rc.MeritocraticVoter(weights=dict(enumerate(weights)), threshold=threshold, grammar=0)
    return voter.predict([trees])[0]


@for_seeds(150)
def test_heaviest_set_against_brute_force(seed):
    rng = random.Random(seed)
    tokens = random_tokens(rng, rng.randint(1, 6), punctuation=0.2)
    trees = [random_tree(rng, tokens, ["A", "B"]) for _ in range(4)]
    weights, threshold = [rng.random() for _ in trees], rng.random() * 0.6
    support = Counter()
    for tree, weight in zip(trees, weights):
        support.update(dict.fromkeys(brackets(tree), weight / sum(weights)))
    by_span = Counter()
    for bracket, weight in support.items():
        by_span["", bracket[1], bracket[2]] += weight * (weight >= threshold)
    spans = [span for span in by_span if span[2] - span[1] > 1]
    best = max(
        sum(by_span[span] for span in subset)
        for size in range(6)
        for subset in combinations(spans, size)
        if not any(crosses(a, b) for a, b in combinations(subset, 2))
    ) + sum(weight for span, weight in by_span.items() if span not in spans)

    result = weighted_vote(trees, weights, threshold)
    assert result.pos() == trees[0].pos()
    assert sum(support[bracket] for bracket in brackets(result)) == pytest.approx(best)


@for_seeds(100)
def test_a_majority_tree_comes_back_exactly(seed):
    rng = random.Random(seed)
    tokens = random_tokens(rng, rng.randint(1, 9), punctuation=0.35)
    tree, other = random_tree(rng, tokens, unary=0.4), random_tree(rng, tokens, unary=0.4)
    assert weighted_vote([tree, other, tree], [1, 1, 1], 0.5) == tree


def test_parsers_that_differ_on_a_comma_agree():
    inside = "(TOP (S (PP (IN at) (NN dusk) (, ,)) (VB hunt)))"
    outside = "(TOP (S (PP (IN at) (NN dusk)) (, ,) (VB hunt)))"
    assert line(weighted_vote([inside, outside, outside], [1, 1, 1], 1.0)) == outside


def test_tags_and_equivalent_labels_are_voted_on():
    trees = ["(VP (VB give) (PRT (RP up)))", "(VP (NN give) (PRT (RP up)))", "(VP (VB give) (ADVP (RB up)))"]
    assert weighted_vote(trees, [1, 1, 1], 1.0)[0] == Tree.fromstring(trees[0])
