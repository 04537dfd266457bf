"""Train the consensus, and measure it with each corpus left out of the training in turn.

Usage: python scripts/train_consensus.py DATA [--split dev]
"""

import argparse
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from datafolder import CORPORA, Split
from numpy.typing import NDArray
from panels import Panel, seeded, training_panels
from yardstick import MOST_SENTENCES, measure, summary, untrained

import rankcombo as rc
from rankcombo.stacking import boosting, weights
from rankcombo.stacking.calibration import logistic_fit, logit
from rankcombo.stacking.columns import importances, matrix
from rankcombo.stacking.standing import bracket_features
from rankcombo.stacking.trust import TRAITS, traits

PANELS = 150  # from each corpus
# Chosen on the yardstick's dev panels.
RULES = {
    "caution": 0.03,  # the margin of probability by which a majority is overruled
    "pair_caution": 0.03,  # the same for keeping a bracket that one of two trees has
    "slight": 0.1,  # of a log error rate: a smaller difference between two parsers is ignored
    "unproposed": 0.01,  # off the threshold, for the gold brackets that nobody proposed
    "by_gain": [
        [0.005, 0.015],
        [1.0, 0.0],
    ],  # the margin for overruling the best parser, by the expected gain ...
    "by_lead": [[0.38, 0.5], [0.0, 0.08]],  # ... times this, by that parser's weight
}
USED_TRAITS = {
    "panel_traits": ("distance", "error", "conventional", "unattested"),
    "pair_traits": TRAITS[-2:],
}
UNKNOWN = ("best parser's vote", "least error")  # without stated accuracies
RISING = (
    "support",
    "vote",
    "listed",
    "lead over rivals",
    "support by rank",
)  # more never makes a bracket less likely
BOOSTING: dict[str, Any] = {
    "max_iter": 120,
    "learning_rate": 0.12,
    "max_leaf_nodes": 20,
    "min_samples_leaf": 300,
    "max_features": 0.5,
}
_SIMULATED_WEIGHT = 0.5  # in the regression of error rates
_STATED_NOISE = 0.3  # points, by which a stated score is off before it is rounded


def fit_error_rates(panels: Sequence[Panel]) -> dict[str, Any]:
    """A ridge regression of each parser's log error rate, relative to its panel, on its traits."""
    logs = [np.log(np.maximum(1 - p.truth.parser_scores(), weights.LEAST_ERROR)) for p in panels]
    apart = [weights.typical(weights.distances(p.truth.batch, p.truth.batch.votes)) for p in panels]
    model: dict[str, Any] = {"level": float(np.median(np.exp([own.mean() for own in logs]) / apart))}
    for key, names in USED_TRAITS.items():
        used = [(p, own) for p, own in zip(panels, logs) if (len(own) == 2) == (key == "pair_traits")]
        scale = np.concatenate(
            [[_SIMULATED_WEIGHT if p.kind == "simulated" else 1] * len(own) for p, own in used]
        )
        rows = np.concatenate([traits(p.truth.batch) for p, _ in used]) * np.isin(TRAITS, names)
        target = np.concatenate([own - own.mean() for _, own in used])
        products = rows.T @ (rows * scale[:, None])
        model[key] = np.linalg.solve(
            products + np.diag(0.01 * products.diagonal() + 1e-9), rows.T @ (scale * target)
        )
    return model


def fit_classifier(panels: Sequence[Panel], model: dict[str, Any], informed: bool) -> dict[str, Any]:
    tables: list[NDArray] = []
    answers: list[NDArray] = []
    for i, panel in enumerate(panels):
        if (
            not informed and panel.kind == "simulated" and i % 9 != 2
        ):  # agreement cannot show who was corrected
            continue
        batch, estimator = panel.truth.batch, rc.ConsensusCombiner()
        if informed:
            scores = 100 * panel.truth.parser_scores() + seeded(i).normal(
                0, _STATED_NOISE, len(batch.parsers)
            )
            estimator.accuracies = dict(zip(batch.parsers, scores.round().tolist()))
        estimator.model_ = model
        estimator.take_standing(batch)
        shortlist, columns = bracket_features(batch, estimator.standing_)
        names = [name for name in columns if informed or name not in UNKNOWN]
        tables.append(matrix(columns, names))
        answers.append(panel.truth.right[shortlist.rows])
    rows, right = np.concatenate(tables), np.concatenate(answers)
    support = rows[:, names.index("support")]
    vote = logistic_fit(np.column_stack([logit(support), np.ones(len(rows))])[::5], right[::5], [1, 0], 1)
    kept = boosting.worth_learning(support)
    ensemble = boosting.train(
        rows[kept],
        right[kept],
        monotonic_cst=[int(name.endswith(RISING)) for name in names],
        **BOOSTING,
    )
    return {
        "boosting": ensemble,
        "vote": vote.tolist(),
        "blend": [0.85, 0.15],
        "features": names,
        "importances": importances(partial(boosting.log_odds, ensemble), rows, names),
    }


def train(panels: Sequence[Panel]) -> rc.ConsensusCombiner:
    estimator, model = rc.ConsensusCombiner(), RULES | fit_error_rates(panels)
    estimator.model_ = model | {
        name: fit_classifier(panels, model, name == "informed") for name in ("informed", "uninformed")
    }
    return estimator


def all_training_panels(data: Path) -> list[Panel]:
    return [panel for corpus in CORPORA for panel in training_panels(Split.read(data, corpus, "dev"), PANELS)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--split", default="dev", help="the split to measure on")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    panels, results = all_training_panels(arguments.data), []
    for corpus, (title, _) in CORPORA.items():
        model = train([panel for panel in panels if panel.corpus != title]).model_
        split = Split.read(arguments.data, corpus, arguments.split).thinned(MOST_SENTENCES)
        results += measure(split, untrained(model))
    print(summary(results).markdown())


if __name__ == "__main__":
    main()
