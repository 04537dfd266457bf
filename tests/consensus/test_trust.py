from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize

import rankcombo as rc
from rankcombo.chart.truth import charted
from rankcombo.consensus.agreement import nearest_weights

from seeds import for_seeds
from support import ROOT, panel


@for_seeds(5)
def test_the_weights_give_the_vote_nearest_to_the_truth(seed):
    rng = np.random.default_rng(seed)
    errors = (np.eye(4) + 0.3 * rng.random((4, 4))) * rng.uniform(0.2, 0.4, (4, 1))
    rates, apart = (errors**2).sum(axis=1), ((errors[:, None] - errors) ** 2).sum(axis=2)
    best = minimize(
        lambda w: 100 * (((w @ errors) ** 2).sum() + 0.1 * rates @ w**2),
        np.full(4, 0.25),
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
    )
    assert nearest_weights(rates, apart) == pytest.approx(best.x, abs=2e-3)


def test_gold_trees_give_the_posterior_mode_of_the_stated_model():
    X, y = panel()
    prior, fitted = (rc.ConsensusCombiner().fit(X, gold).consensus_ for gold in (None, y))
    batch, truth = charted(X, y, rc.Conventions())
    features, design = prior._design(batch)
    sign = np.where(truth.right[features.shortlist.rows], 1, -1)

    def surprise(weights):
        gap = weights - prior.mean
        return np.log1p(np.exp(-sign * (design @ weights))).sum() + gap @ prior.precision @ gap / 2

    best = minimize(surprise, prior.mean, method="Powell", options={"xtol": 1e-6, "ftol": 1e-10}).x
    assert best[:3].min() > 0 and fitted.mode == pytest.approx(best, abs=2e-3)


def test_accuracies_from_easier_text_weigh_the_parsers_alike():
    X, _ = panel()
    stated = {"good": 88, "fair": 80, "poor": 72}
    one, other = (
        rc.ConsensusCombiner(accuracies={k: v + by for k, v in stated.items()}).fit(X) for by in (0, 8)
    )
    assert one.weights_ == pytest.approx(other.weights_, abs=1e-4)
    assert min(one.weights_["good"], one.weights_["fair"]) > one.weights_["poor"]


def test_no_true_accuracies_do_harm_on_the_example():
    X = rc.read_parses(sorted((ROOT / "examples" / "test" / "parsers").iterdir()))
    y = rc.read_trees(ROOT / "examples" / "test" / "gold.mrg")
    model = rc.ConsensusCombiner().fit(X, y)
    known, untold = dict(zip(model.parsers_, model.training_.f1)), rc.ConsensusCombiner().score(X, y)
    for digits in 2, 4:
        for names in (names for size in range(1, 5) for names in combinations(known, size)):
            told = rc.ConsensusCombiner(accuracies={name: round(known[name], digits) for name in names})
            assert told.score(X, y) > untold - 0.002, names
