"""One stage of the stacker: a classifier, and its blend with simpler evidence, set on held-out folds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from rankcombo.base.folds import Folds, HeldOut, by_fold, held_out_values, with_whole
from rankcombo.stacking import boosting
from rankcombo.stacking.calibration import logistic_fit
from rankcombo.stacking.classifier import Classifier, train
from rankcombo.stacking.columns import Columns, importances, matrix, named
from rankcombo.stacking.shortlist import CATEGORIES
from rankcombo.trees import SYMBOLS

CLASSIFIER, BIAS = "classifier", "bias"  # terms of every blend; the second is a column of ones
_HALF_TRUST = 200  # sentences, at which held-out data gets half the say that endless data would have
_PULL = 20.0  # toward the safe weights: a sentence's brackets are far from independent evidence


@dataclass
class Evidence:
    """A row for each shortlisted bracket."""

    symbols: NDArray  # by CATEGORIES
    columns: Columns
    baselines: Columns  # the log odds that the classifier's are blended with, and the BIAS
    support: NDArray  # a rough probability that is among the columns

    @classmethod
    def joined(cls, parts: Sequence[Evidence]) -> Evidence:
        return cls(
            np.concatenate([part.symbols for part in parts]),
            {name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns},
            {name: np.concatenate([part.baselines[name] for part in parts]) for name in parts[0].baselines},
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
    weights: dict[str, float]  # of the classifier's log odds, and of each baseline
    importances: dict[str, float]

    def probability(self, evidence: Evidence) -> NDArray:
        odds = {CLASSIFIER: self.classifier.log_odds(*evidence.features(self.features)), **evidence.baselines}
        return expit(np.column_stack([odds[name] for name in self.weights]) @ list(self.weights.values()))


def reliance(sentences: int) -> float:
    """How far to follow what was measured on so many sentences, from 0 to 1."""
    return sentences / (sentences + _HALF_TRUST)


def fit_stage(
    model: Any,
    evidence: Evidence,
    sentence: NDArray,
    right: NDArray,
    safe: Mapping[str, float],
    folds: Folds,
    n_jobs: int | None,
) -> tuple[Stage, HeldOut, NDArray]:
    """The stage, the same with each fold's classifier, and each row's held-out probability.

    With few sentences the blend stays near the baselines alone, and those near their ``safe`` weights, or 0.
    """
    names = [*CATEGORIES, *evidence.columns]
    features, symbols = evidence.features(names)
    useful = boosting.worth_learning(evidence.support) | (model is not None)

    def task(seen: NDArray, _: NDArray) -> tuple[Any, ...]:
        rows = np.isin(sentence, seen)
        return model, features[rows & useful], symbols, right[rows & useful], int(rows.sum())

    (_, classifier), *fitted = by_fold(train, task, with_whole(folds, sentence), n_jobs, "classifier")
    held_out = held_out_values(fitted, sentence, lambda one, rows: one.log_odds(features[rows], symbols))

    baselines = np.column_stack(list(evidence.baselines.values()))
    columns, centre = (
        np.column_stack([held_out, baselines]),
        [safe.get(name, 0.0) for name in evidence.baselines],
    )
    without = np.array([0.0, *logistic_fit(baselines, right, centre, pull=_PULL)])
    blend = logistic_fit(columns, right, without.tolist(), pull=1.0)
    share = reliance(len(np.unique(sentence))) if blend[0] > 0 else 0.0
    weights = share * blend + (1 - share) * without
    measured = importances(lambda rows: classifier.log_odds(rows, symbols), features, names)
    by_name = dict(zip([CLASSIFIER, *evidence.baselines], weights.tolist()))
    stage = Stage(names, classifier, by_name, measured)
    return stage, [(rows, replace(stage, classifier=one)) for rows, one in fitted], expit(columns @ weights)
