import numpy as np
import pytest

import rankcombo as rc
from rankcombo.chart.truth import charted

from support import brackets, panel


def test_marginals_against_sums_over_each_list():
    X, y = panel(30)
    batch, truth = charted(X, y, rc.Conventions())
    found = batch.marginals(batch.probabilities(0.5))[:, batch.parsers.index("fair")]
    for i, (sample, gold) in enumerate(zip(X, y)):
        weights = np.exp([0.5 * score for _, score in sample["fair"]])
        right = [len(brackets(tree) & brackets(gold)) for tree, _ in sample["fair"]]
        assert batch.by_sentence(found * truth.right)[i] == pytest.approx(weights @ right / weights.sum())
