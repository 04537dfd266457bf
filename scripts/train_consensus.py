"""Train the consensus weights on panels, and measure them on parsers that were left out of the training.

Usage: python scripts/train_consensus.py DATA [--split test]
"""

import argparse
import warnings
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from datafolder import read_split
from numpy.typing import NDArray
from panels import Panel, simulate, sub_panel, training_panels, truth_of
from scipy.optimize import minimize

import rankcombo as rc
from rankcombo.chart.batch import NEUTRAL_ALPHA
from rankcombo.chart.truth import Truth
from rankcombo.stacking import boosting
from rankcombo.stacking.calibration import logistic_fit, logit
from rankcombo.stacking.columns import importances, matrix
from rankcombo.stacking.trust import TRAITS, bracket_features, parser_weights, traits
from rankcombo.utils.tables import Table

# The way in which each trait may move a parser's weight. Two copies always outweigh one of them.
BOUNDS = {"copies": (-0.85, 0), "distance": (-9, 0), "error": (-9, 0), "vouched for": (0, 9)}


def fit_trait_weights(panels: Sequence[Panel]) -> NDArray:
    """The weights under which the vote best predicts the disputed brackets."""
    data = []
    for panel in panels:
        batch = panel.truth.batch
        marginals = batch.marginals(batch.probabilities(NEUTRAL_ALPHA))
        rows = (np.ptp(marginals, axis=1) > 0.3) & np.asarray(batch.answered.all(axis=1))[
            batch.bracket_sentence
        ]
        data.append((traits(batch), marginals[rows], panel.truth.right[rows]))

    def loss(values: NDArray) -> float:
        total = 0.0
        for own, marginals, right in data:
            scores = values[-2] * (marginals @ parser_weights(own, values[:-2]) - values[-1])
            total += np.mean(np.logaddexp(0, scores) - scores * right)
        return 1000 * total / len(data) + 0.1 * values[:-2] @ values[:-2]

    bounds = [*(BOUNDS.get(trait, (-9, 9)) for trait in TRAITS), (1, 20), (0, 1)]
    return minimize(loss, [0.0] * len(TRAITS) + [5, 0.5], method="L-BFGS-B", bounds=bounds).x[:-2]


def train(panels: Sequence[Panel]) -> Any:
    trait_weights = fit_trait_weights(panels)
    tables, answers = [], []
    for panel in panels:
        shortlist, features = bracket_features(
            panel.truth.batch, parser_weights(traits(panel.truth.batch), trait_weights)
        )
        names = list(features)
        tables.append(matrix(features, names)[::2])
        answers.append(panel.truth.right[shortlist.rows][::2])
    rows, right = np.concatenate(tables), np.concatenate(answers)
    rising = [1] * 7 + [0] * (rows.shape[1] - 7)  # more votes never make a bracket less likely
    settings: dict[str, Any] = {
        "max_iter": 80,
        "learning_rate": 0.12,
        "max_leaf_nodes": 16,
        "min_samples_leaf": 500,
    }
    estimator = rc.ConsensusCombiner()
    estimator.model_ = {
        "trait_weights": trait_weights,
        "boosting": boosting.train(rows, right, monotonic_cst=rising, max_features=0.5, **settings),
        "vote": logistic_fit(
            np.column_stack([logit(rows[:, 0]), np.ones(len(rows))]), right, [1, 0], 1
        ).tolist(),
        "blend": [0.75, 0.25],
        "caution": 0.05,
        "features": names,
    }
    estimator.model_["importances"] = importances(
        partial(boosting.log_odds, estimator.model_["boosting"]), rows, names
    )
    return estimator


def f1(estimator: Any, truth: Truth) -> float:
    batch = truth.batch
    return 100 * truth.score(estimator.for_stream(batch.sentences[:1000]).choose(batch).chosen)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--split", default="test", help="the split to measure on")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    panels = list(training_panels(*read_split(arguments.data / "dev")))
    X, y = read_split(arguments.data / arguments.split)
    everyone = X[0].parsers
    without = {name: train([panel for panel in panels if name not in panel.real]) for name in everyone}

    def gains(truth: Truth, unseen: Sequence[str]) -> list[float]:
        majority = f1(rc.ConstituentVoter(), truth)
        return [majority, min(f1(without[name], truth) for name in unseen) - majority]

    rows = []
    for names in (names for size in range(3, len(everyone) + 1) for names in combinations(everyone, size)):
        firsts, lists = (
            gains(truth_of(sub_panel(X, names, [whole] * len(names)), y), names) for whole in (False, True)
        )
        rows.append([", ".join(names), *firsts, lists[1]])
    for skills in ([2.7] * 3, [2.7] * 5, [3.0, 2.6, 2.2]):
        truth = truth_of(simulate(truth_of(X, y), skills, 0.6, np.random.default_rng(0)), y)
        members = ", ".join(f"{100 * score:.1f}" for score in truth.parser_scores())
        rows.append([f"simulated: {members}", *gains(truth, everyone), None])
    print(Table("", ["panel", "majority", "gain, 1-best", "gain, lists"], rows).markdown())


if __name__ == "__main__":
    main()
