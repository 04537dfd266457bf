"""Train the consensus, and measure it with each corpus left out of the training in turn.

Usage: python scripts/train_consensus.py DATA [--split dev]
"""

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from datafolder import CORPORA, Split
from numpy.typing import NDArray
from panels import Panel, seeded, training_panels
from yardstick import MOST_SENTENCES, measure, summary, untrained

import rankcombo as rc
from rankcombo.consensus import weights
from rankcombo.consensus.decision import BracketModel, ConsensusModel
from rankcombo.consensus.features import bracket_features
from rankcombo.consensus.panel import weigh_panel
from rankcombo.consensus.traits import TRAITS, ErrorModel, traits
from rankcombo.stacking import boosting
from rankcombo.stacking.calibration import bounded, logistic_fit, logit
from rankcombo.stacking.columns import importances, matrix

PANELS = 150  # from each corpus
PANEL_TRAITS = ("distance", "error", "conventional", "unattested")
PAIR_TRAITS = TRAITS[-2:]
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


def log_errors(panel: Panel) -> NDArray:
    return np.log(np.maximum(1 - panel.truth.parser_scores(), weights.LEAST_ERROR))


def fit_traits(panels: Sequence[Panel], names: Sequence[str]) -> NDArray:
    """A ridge regression of each parser's log error rate, relative to its panel, on these traits."""
    logs = list(map(log_errors, panels))
    scale = np.repeat(
        [_SIMULATED_WEIGHT if p.kind == "simulated" else 1 for p in panels], list(map(len, logs))
    )
    rows = np.concatenate([traits(p.truth.batch) for p in panels]) * np.isin(TRAITS, names)
    target = np.concatenate([errors - errors.mean() for errors in logs])
    products = rows.T @ (rows * scale[:, None])
    return np.linalg.solve(products + np.diag(0.01 * products.diagonal() + 1e-9), rows.T @ (scale * target))


def fit_error_model(panels: Sequence[Panel]) -> ErrorModel:
    apart = [weights.typical(weights.distances(p.truth.batch, p.truth.batch.votes)) for p in panels]
    return ErrorModel(
        float(np.median(np.exp([log_errors(p).mean() for p in panels]) / apart)),
        fit_traits([p for p in panels if len(p.truth.batch.parsers) != 2], PANEL_TRAITS),
        fit_traits([p for p in panels if len(p.truth.batch.parsers) == 2], PAIR_TRAITS),
    )


def fit_classifier(panels: Sequence[Panel], errors: ErrorModel, informed: bool) -> BracketModel:
    tables: list[NDArray] = []
    answers: list[NDArray] = []
    for i, panel in enumerate(panels):
        # Agreement cannot show who was corrected.
        if not informed and panel.kind == "simulated" and i % 9 != 2:
            continue
        batch, accuracies = panel.truth.batch, None
        if informed:
            scores = 100 * panel.truth.parser_scores() + seeded(i).normal(
                0, _STATED_NOISE, len(batch.parsers)
            )
            accuracies = dict(zip(batch.parsers, scores.round().tolist()))
        shortlist, columns = bracket_features(batch, weigh_panel(batch, errors.predict(batch), accuracies))
        names = [name for name in columns if informed or name not in UNKNOWN]
        tables.append(matrix(columns, names))
        answers.append(panel.truth.right[shortlist.rows])
    rows, right = np.concatenate(tables), np.concatenate(answers)
    support = rows[:, names.index("support")]
    vote = logistic_fit(
        np.column_stack([logit(bounded(support)), np.ones(len(rows))])[::5], right[::5], [1, 0], 1
    )
    kept = boosting.worth_learning(support)
    ensemble = boosting.train(
        rows[kept],
        right[kept],
        monotonic_cst=[int(name.endswith(RISING)) for name in names],
        **BOOSTING,
    )
    return BracketModel(
        names, ensemble, vote.tolist(), [0.85, 0.15], importances(ensemble.log_odds, rows, names)
    )


def train(panels: Sequence[Panel]) -> rc.ConsensusCombiner:
    estimator, errors = rc.ConsensusCombiner(), fit_error_model(panels)
    estimator.model_ = ConsensusModel(
        errors, fit_classifier(panels, errors, True), fit_classifier(panels, errors, False)
    )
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
