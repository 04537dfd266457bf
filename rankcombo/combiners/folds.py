"""Cross-validation folds over sentences."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray
from sklearn.model_selection import GroupKFold, KFold

from rankcombo.errors import RankcomboError

Folds = list[tuple[NDArray, NDArray]]


def make_folds(count: int, folds: int, groups: Any = None) -> Folds:
    """(training, held-out) indices. Without groups a fold is a run of sentences, which keeps most documents whole."""
    if groups is not None and len(groups) != count:
        raise RankcomboError(f"groups has {len(groups)} items for {count} sentences. Give one for each.")
    if groups is not None and len(set(groups)) > 1:
        return list(GroupKFold(min(folds, len(set(groups)))).split(range(count), groups=groups))
    return list(KFold(min(folds, count)).split(range(count))) if count > 1 else []
