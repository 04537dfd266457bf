from math import prod

import pytest

import rankcombo as rc

from support import brackets, first, lines, panel


def posterior(X, y):
    """Henderson and Brill's equations 3 and 4, with add-one smoothing."""
    rows = []
    for sample, gold in zip(X, y):
        sets = [brackets(first(parse)) for parse in sample.values()]
        rows += [([c in held for held in sets], c in brackets(gold)) for c in set().union(*sets)]
    by_truth = {truth: [votes for votes, right in rows if right == truth] for truth in (True, False)}

    def joint(votes, truth):
        seen = by_truth[truth]
        given = [(sum(row[i] == vote for row in seen) + 1) / (len(seen) + 2) for i, vote in enumerate(votes)]
        return (len(seen) + 1) * prod(given)

    def probabilities(sample):
        sets = [brackets(first(parse)) for parse in sample.values()]
        votes = {c: [c in held for held in sets] for c in set().union(*sets)}
        return {c: joint(v, True) / (joint(v, True) + joint(v, False)) for c, v in votes.items()}

    return probabilities


def test_hybridizer_keeps_the_likely_brackets():
    X, y = panel(40)
    likely = [{c for c, p in probabilities.items() if p > 0.5} for probabilities in map(posterior(X, y), X)]
    assert [brackets(tree) for tree in rc.NaiveBayesHybridizer().fit(X, y).predict(X)] == likely


def test_switcher_maximises_equation_five():
    X, y = panel(40)
    for sample, p, tree in zip(X, map(posterior(X, y), X), rc.NaiveBayesSwitcher().fit(X, y).predict(X)):
        trees = [first(parse) for parse in sample.values()]
        value = {t: prod(q if c in brackets(t) else 1 - q for c, q in p.items()) for t in trees}
        assert value[lines([tree])[0]] == pytest.approx(max(value.values()))


def test_two_likely_brackets_that_cross_still_give_a_tree():
    flat, left, right = "(S (N a) (N b) (N c))", "(S (L (N a) (N b)) (N c))", "(S (N a) (R (N b) (N c)))"
    X = [{"a": left, "b": flat}] * 6 + [{"a": flat, "b": right}] * 5
    model = rc.NaiveBayesHybridizer(smoothing=100).fit(X, [left] * 6 + [right] * 5)
    assert lines(model.predict(X[5:7])) == [f"(TOP {left})", f"(TOP {right})"]
    assert lines(model.predict([{"a": left, "b": right}])) == [f"(TOP {left})"]
