"""Train and apply the stacker's classifier, be it the default boosting or one that the user gives."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.stacking import boosting
from rankcombo.stacking.calibration import logit
from rankcombo.stacking.shortlist import CATEGORIES
from rankcombo.trees import SYMBOLS

Trained = dict[str, Any]
_AMPLE = 200_000  # rows, which get the largest ensemble


def name_symbols(symbols: NDArray) -> tuple[NDArray, list[str]]:
    """Symbol numbers hold only in this process, so training sees indices into a list of their names."""
    distinct, indices = np.unique(symbols, return_inverse=True)
    return indices.reshape(symbols.shape), [SYMBOLS[symbol] for symbol in distinct]


def _vocabulary(column: NDArray, names: list[str]) -> list[str]:
    """The commonest values. The rarest is always left out, so that training sees the code for any other."""
    counts = np.bincount(column, minlength=len(names))
    seen = sorted(np.flatnonzero(counts), key=lambda i: (-counts[i], names[i]))
    return [names[i] for i in seen[:-1][: boosting.MOST_CATEGORIES - 1]]


def _codes(names: list[str], vocabulary: list[str]) -> NDArray:
    index = {name: i for i, name in enumerate(vocabulary)}
    return np.array([index.get(name, len(index)) for name in names])


def _rows(trained: Trained, features: NDArray, names: list[str]) -> NDArray:
    vocabularies = trained["vocabularies"]
    categories, numbers = features[:, : len(vocabularies)].astype(np.intp), features[:, len(vocabularies) :]
    codes = [_codes(names, vocabulary)[column] for column, vocabulary in zip(categories.T, vocabularies)]
    if "classifier" in trained:  # others would take a code for a quantity
        codes = [code[:, None] == np.arange(len(vocabulary)) for code, vocabulary in zip(codes, vocabularies)]
    return np.column_stack([*codes, numbers]).astype(np.float32)


def train(classifier: Any, features: NDArray, names: list[str], right: NDArray, count: int) -> Trained:
    """The first columns of ``features`` are the ``CATEGORIES``, as indices into ``names``.

    The rows stand for ``count`` brackets.
    """
    categories = features[:, : len(CATEGORIES)].astype(np.intp)
    if right.all() or not right.any():
        return {"constant": float(np.log((right.sum() + 1) / ((~right).sum() + 1)))}
    trained: Trained = {"vocabularies": [_vocabulary(column, names) for column in categories.T]}
    if classifier is not None:
        from sklearn.base import clone

        trained["classifier"] = clone(classifier)
        trained["classifier"].fit(_rows(trained, features, names), right)
        return trained
    size = min(1.0, count / _AMPLE)  # less data gets fewer and smaller trees
    trained["boosting"] = boosting.train(
        _rows(trained, features, names),
        right,
        categories.shape[1],
        max_iter=int(35 + 55 * size**0.5),
        max_leaf_nodes=int(4 + 27 * size**0.7),
        learning_rate=0.125,
        min_samples_leaf=60,
        l2_regularization=5.0,
        max_features=0.3,
        max_bins=127,
    )
    return trained


def log_odds(trained: Trained, features: NDArray, names: list[str]) -> NDArray:
    if "constant" in trained or not len(features):
        return np.full(len(features), trained.get("constant", 0.0))
    rows = _rows(trained, features, names)
    if "boosting" in trained:
        return boosting.log_odds(trained["boosting"], rows)
    if hasattr(trained["classifier"], "predict_proba"):
        return logit(trained["classifier"].predict_proba(rows)[:, 1])
    return trained["classifier"].decision_function(rows)
