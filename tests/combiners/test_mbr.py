from math import exp

import pytest

import rankcombo as rc

from support import FLAT, G, brackets, f1, line, panel

PRIORS = {"good": 0.5, "fair": 0.3, "poor": 0.2}


def expected(utility, tree, distribution):
    held = brackets(tree)
    others = [(brackets(other), p) for other, p in distribution]
    precision = sum(p * len(held & other) / len(held) for other, p in others)
    recall = sum(p * len(held & other) / len(other) for other, p in others)
    exact = sum(p * f1(held, other) for other, p in others)
    return {"f1": exact, "precision": precision, "approx_f1": 2 * precision * recall / (precision + recall)}[
        utility
    ]


@pytest.mark.parametrize("utility", ["f1", "approx_f1", "precision"])
@pytest.mark.parametrize("n_best", [None, 1, 3])
def test_against_the_definition(utility, n_best):
    X, _ = panel(40)
    for sample, tree in zip(X, rc.MBRSelector(0.3, n_best=n_best, utility=utility, priors=PRIORS).predict(X)):
        distribution = []
        for name, parse in sample.items():
            scored = parse[:n_best] if isinstance(parse, list) else [(parse, 0)]
            total = sum(exp(0.3 * score) for _, score in scored)
            distribution += [(t, PRIORS[name] * exp(0.3 * score) / total) for t, score in scored]
        values = {t: expected(utility, t, distribution) for t, _ in distribution}
        assert values[line(tree)] == pytest.approx(max(values.values()))


def test_priors_are_shares_of_wins():
    X = [{"a": G, "b": FLAT}] * 6 + [{"a": G, "b": G}] * 2 + [{"a": None, "b": FLAT}]
    assert rc.MBRSelector().fit(X, [G] * 9).priors_ == pytest.approx({"a": 0.75, "b": 0.25})


@pytest.mark.parametrize("utility", ["f1", "approx_f1"])
def test_tuned_alpha_is_the_best_of_the_grid(utility):
    X, y = panel()
    tuned = rc.MBRSelector(utility=utility, priors="equal").fit(X, y)
    others = [
        rc.MBRSelector(alpha, utility=utility, priors="equal").fit(X, y).score(X, y)
        for alpha in (0.05, 0.3, 2.0)
    ]
    assert tuned.score(X, y) >= max(others) > min(others)
    assert (
        rc.MBRSelector("per_parser", utility=utility, priors="equal").fit(X, y).alpha_["fair"] == tuned.alpha_
    )
