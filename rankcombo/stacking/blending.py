"""One stage of the stacker: a classifier, and its blend with simpler evidence, set on held-out folds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.stacking import boosting, classifier
from rankcombo.stacking.calibration import logistic_fit
from rankcombo.stacking.columns import importances
from rankcombo.utils.parallel import in_parallel
from rankcombo.utils.progress import progress

HALF_TRUST = 200  # sentences, at which the classifier gets half the say that held-out data would give it
_PULL = 20.0  # toward the safe weights: a sentence's brackets are far from independent evidence


@dataclass
class Examples:
    """A row for each bracket."""

    names: list[str]
    features: NDArray
    symbols: list[str]
    simple: NDArray  # the log odds that the classifier's are blended with, and ones
    doubt: NDArray  # a probability that is among the features, by which the plain cases are thinned
    sentence: NDArray
    right: NDArray


@dataclass
class Stage:
    classifier: classifier.Trained
    weights: list[float]  # of the classifier's log odds, and of each simple column
    held_out: NDArray  # the blend's log odds, in the folds that were given
    importances: dict[str, float]


def fit_stage(
    model: Any,
    examples: Examples,
    safe: Sequence[float],
    folds: Sequence[tuple[NDArray, NDArray]],
    n_jobs: int | None,
) -> Stage:
    """With few sentences the blend stays near the simple evidence alone, and that near its ``safe`` weights."""
    features, symbols, right = examples.features, examples.symbols, examples.right
    useful = boosting.worth_learning(examples.doubt) | (model is not None)
    parts = [
        np.ones(len(right), dtype=bool),
        *(np.isin(examples.sentence, training) for training, _ in folds),
    ]
    tasks = (
        (model, features[rows & useful], symbols, right[rows & useful], int(rows.sum())) for rows in parts
    )
    trained, *by_fold = progress(
        in_parallel(classifier.train, tasks, n_jobs), "classifier", " fits", len(parts)
    )
    held_out = np.zeros(len(right))
    for (_, rest), own in zip(folds, by_fold):
        rows = np.isin(examples.sentence, rest)
        held_out[rows] = classifier.log_odds(own, features[rows], symbols)

    columns, sentences = np.column_stack([held_out, examples.simple]), len(np.unique(examples.sentence))
    unseen = np.isin(examples.sentence, np.concatenate([rest for _, rest in folds])) if folds else parts[0]
    simple_alone = [0.0, *logistic_fit(examples.simple[unseen], right[unseen], safe, pull=_PULL)]
    both = logistic_fit(columns[unseen], right[unseen], simple_alone, pull=1.0)
    share = sentences / (sentences + HALF_TRUST) if both[0] > 0 else 0.0
    weights = share * both + (1 - share) * np.array(simple_alone)
    measured = importances(lambda rows: classifier.log_odds(trained, rows, symbols), features, examples.names)
    return Stage(trained, weights.tolist(), columns @ weights, measured)
