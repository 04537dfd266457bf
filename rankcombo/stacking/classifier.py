"""A stage's classifier, be it the default boosting or one that the user gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.stacking import boosting
from rankcombo.stacking.boosting import Ensemble
from rankcombo.stacking.calibration import bounded, logit
from rankcombo.stacking.shortlist import CATEGORIES

_AMPLE = 200_000  # brackets, which get the largest ensemble


@dataclass
class Classifier:
    """The first columns of its ``features`` are the ``CATEGORIES``, as indices into a list of ``symbols``."""

    vocabularies: list[list[str]]  # of each category
    model: Ensemble | Any  # or a scikit-learn classifier

    def log_odds(self, features: NDArray, symbols: list[str]) -> NDArray:
        if not len(features):
            return np.zeros(0)
        rows = _rows(features, symbols, self.vocabularies, one_hot=not isinstance(self.model, Ensemble))
        if isinstance(self.model, Ensemble):
            return self.model.log_odds(rows)
        if hasattr(self.model, "predict_proba"):
            return logit(bounded(self.model.predict_proba(rows)[:, 1]))
        return self.model.decision_function(rows)


def _vocabulary(column: NDArray, symbols: list[str]) -> list[str]:
    """The commonest values. The rarest is always left out, so that training sees the code for any other."""
    counts = np.bincount(column, minlength=len(symbols))
    seen = sorted(np.flatnonzero(counts), key=lambda i: (-counts[i], symbols[i]))
    return [symbols[i] for i in seen[:-1][: boosting.MOST_CATEGORIES - 1]]


def _rows(features: NDArray, symbols: list[str], vocabularies: list[list[str]], one_hot: bool) -> NDArray:
    """``one_hot`` is for classifiers that would take a category's code for a quantity."""
    columns = []
    for category, vocabulary in zip(features.T, vocabularies):
        index = {name: i for i, name in enumerate(vocabulary)}
        codes = np.array([index.get(name, len(index)) for name in symbols])[category.astype(np.intp)]
        columns.append(codes[:, None] == np.arange(len(vocabulary)) if one_hot else codes)
    return np.column_stack([*columns, features[:, len(vocabularies) :]]).astype(np.float32)


def train(model: Any, features: NDArray, symbols: list[str], right: NDArray, brackets: int) -> Classifier:
    """``model`` is the user's, or None. The rows may be a sample of so many ``brackets``."""
    if right.all() or not right.any():
        return Classifier([], Ensemble.constant(float(np.log((right.sum() + 1) / ((~right).sum() + 1)))))
    vocabularies = [_vocabulary(column.astype(np.intp), symbols) for column in features.T[: len(CATEGORIES)]]
    rows = _rows(features, symbols, vocabularies, one_hot=model is not None)
    if model is not None:
        from sklearn.base import clone  # only fitting needs it

        model = clone(model)
        model.fit(rows, right)
        return Classifier(vocabularies, model)
    size = min(1.0, brackets / _AMPLE)  # less data gets fewer and smaller trees
    ensemble = boosting.train(
        rows,
        right,
        len(CATEGORIES),
        max_iter=int(35 + 55 * size**0.5),
        max_leaf_nodes=int(4 + 27 * size**0.7),
        learning_rate=0.125,
        min_samples_leaf=60,
        l2_regularization=5.0,
        max_features=0.3,
    )
    return Classifier(vocabularies, ensemble)
