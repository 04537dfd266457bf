"""One stage of the stacker: a classifier, and its blend with simpler evidence, set on held-out folds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from rankcombo.base.folds import Folds
from rankcombo.stacking import boosting
from rankcombo.stacking.calibration import logistic_fit
from rankcombo.stacking.classifier import Classifier, train
from rankcombo.stacking.columns import Columns, importances, matrix, named
from rankcombo.stacking.shortlist import CATEGORIES
from rankcombo.trees import SYMBOLS
from rankcombo.utils.parallel import in_parallel
from rankcombo.utils.progress import progress

_HALF_TRUST = (
    200  # sentences, at which held-out data gets half the say that it would have if there were no end of it
)
_PULL = 20.0  # toward the safe weights: a sentence's brackets are far from independent evidence


@dataclass
class Evidence:
    """A row for each shortlisted bracket."""

    symbols: NDArray  # by CATEGORIES
    columns: Columns
    baselines: NDArray  # the log odds that the classifier's are blended with, and last a column of ones
    support: NDArray  # a rough probability that is among the columns

    @classmethod
    def joined(cls, parts: Sequence[Evidence]) -> Evidence:
        return cls(
            np.concatenate([part.symbols for part in parts]),
            {name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns},
            np.concatenate([part.baselines for part in parts]),
            np.concatenate([part.support for part in parts]),
        )

    def features(self, names: Sequence[str]) -> tuple[NDArray, list[str]]:
        """Symbol numbers hold only in this process, so the categories are indices into a list of their names."""
        distinct, indices = np.unique(self.symbols, return_inverse=True)
        columns = named(CATEGORIES, indices.reshape(self.symbols.shape)) | self.columns
        return matrix(columns, names), [SYMBOLS[symbol] for symbol in distinct]


@dataclass
class Stage:
    features: list[str]
    classifier: Classifier
    weights: list[float]  # of the classifier's log odds, and of each baseline
    importances: dict[str, float]

    def probability(self, evidence: Evidence) -> NDArray:
        log_odds = self.classifier.log_odds(*evidence.features(self.features))
        return expit(np.column_stack([log_odds, evidence.baselines]) @ self.weights)


def reliance(sentences: int) -> float:
    """How far to follow what was measured on so many sentences, from 0 to 1."""
    return sentences / (sentences + _HALF_TRUST)


def fit_stage(
    model: Any,
    evidence: Evidence,
    sentence: NDArray,
    right: NDArray,
    safe: Sequence[float],
    folds: Folds,
    n_jobs: int | None,
) -> tuple[Stage, NDArray]:
    """The stage, and each row's held-out probability.

    With few sentences the blend stays near the baselines alone, and those near their ``safe`` weights.
    """
    names = [*CATEGORIES, *evidence.columns]
    features, symbols = evidence.features(names)
    useful = boosting.worth_learning(evidence.support) | (model is not None)
    parts = [np.ones(len(right), dtype=bool), *(np.isin(sentence, training) for training, _ in folds)]
    tasks = (
        (model, features[rows & useful], symbols, right[rows & useful], int(rows.sum())) for rows in parts
    )
    classifier, *by_fold = progress(in_parallel(train, tasks, n_jobs), "classifier", " fits", len(parts))
    held_out = np.zeros(len(right))
    for seen, fold_classifier in zip(parts[1:], by_fold):
        held_out[~seen] = fold_classifier.log_odds(features[~seen], symbols)

    columns = np.column_stack([held_out, evidence.baselines])
    without = np.array([0.0, *logistic_fit(evidence.baselines, right, safe, pull=_PULL)])
    blend = logistic_fit(columns, right, without.tolist(), pull=1.0)
    share = reliance(len(np.unique(sentence))) if blend[0] > 0 else 0.0
    weights = share * blend + (1 - share) * without
    measured = importances(lambda rows: classifier.log_odds(rows, symbols), features, names)
    return Stage(names, classifier, weights.tolist(), measured), expit(columns @ weights)
