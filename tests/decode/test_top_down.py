import random
from collections import Counter

import pytest
from nltk import Tree

import rankcombo as rc

from seeds import for_seeds
from support import G, brackets, corrupt, line, random_tokens, random_tree


def expansions(tree):
    """Each phrase's children, and all the phrases below it."""
    found = {}

    def visit(node, start):
        if isinstance(node[0], str):
            return ("word", start, start + 1), []
        children, below = [], []
        for child in node:
            edge, deeper = visit(child, children[-1][2] if children else start)
            children.append(edge)
            below += deeper
        edge = (node.label(), start, children[-1][2])
        found[edge] = children, below
        return edge, [edge, *below]

    visit(tree, 0)
    return found


@for_seeds(100)
def test_every_vote_against_the_definition(seed):
    rng = random.Random(seed)
    gold = random_tree(rng, random_tokens(rng, rng.randint(2, 8)), unary=0)
    trees = [
        tree
        for tree in (corrupt(rng, gold, 0.5) for _ in range(6))
        if all(len(n) > 1 for n in tree[0].subtrees(lambda t: t.height() > 2))
    ] or [gold]
    charts = [expansions(tree) for tree in trees]
    anywhere = Counter(edge for chart in charts for edge in chart)
    result = rc.ChartVoter().predict_confidence([trees])[0]
    votes_cast = []
    for parent, (children, _) in expansions(result.tree).items():
        ballots = [chart[parent] for chart in charts if parent in chart]
        votes = Counter(child for ballot, _ in ballots for child in ballot)
        ranked = [
            (
                sum(max(2 * votes[c] - len(trees), 0) for c in ballot),
                sum(3 * anywhere[b] - len(trees) for b in below),
                ballot,
            )
            for ballot, below in ballots
        ]
        assert children in [ballot for *value, ballot in ranked if value == list(max(ranked)[:2])]
        votes_cast += [votes[child] for child in children]
    assert result.sentence == pytest.approx(sum(votes_cast) / (len(votes_cast) * len(trees)))


def test_nowson_and_dale_s_example():
    gerund = "(PP (IN by) (S (VP (VBG buying) (NP (NNS futures)))))"
    nominal = "(PP (IN by) (NP (VBG buying) (NNS futures)))"
    trees = [
        f"(VP (VBP lock) (PP (IN in) (NP (NP (NNS profits)) {gerund})))",
        f"(VP (VBP lock) (PRT (RP in)) (NP (NNS profits)) {nominal})",
        f"(VP (VBP lock) (PRT (RP in)) (NP (NNS profits)) {gerund})",
    ]
    result = rc.ChartVoter().predict_confidence([trees])[0]
    assert result.tree[0] == Tree.fromstring(trees[2])
    assert ("S", 4, 6, pytest.approx(2 / 3)) in result.brackets


def test_look_ahead_breaks_a_tie():
    trees = [
        "(S (A (N a) (N b)) (B (N c) (N d)))",
        "(S (C (A (N a) (N b)) (N c)) (N d))",
        "(S (N a) (D (N b) (B (N c) (N d))))",
    ]
    assert line(rc.ChartVoter().predict([trees])[0][0]) == trees[0]


def test_unary_cycles_end():
    trees = ["(A (B (C (N a))))", "(B (C (A (N a))))", "(C (A (B (N a))))"]
    assert brackets(rc.ChartVoter().predict([trees])[0]) == brackets(f"(TOP {trees[0]})")


def test_unanimity_is_full_confidence():
    assert rc.ChartVoter().predict_confidence([[G, G, None]])[0].sentence == 1
