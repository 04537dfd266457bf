import numpy as np
import pytest
from rankcombo.consensus.weights import nearest_weights
from scipy.optimize import minimize

from seeds import for_seeds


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
