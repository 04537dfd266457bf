"""Cross-validation folds over sentences."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import GroupKFold, KFold, check_cv

from rankcombo.base.parameters import Rule, either, one_of, whole
from rankcombo.utils.errors import RankcomboError

Folds = list[tuple[NDArray, NDArray]]
_USUAL = 5  # folds for cv=None, as in scikit-learn
CV: Rule = either(
    whole(2),
    one_of(None),
    (
        lambda value: (
            not isinstance(value, str) and (hasattr(value, "split") or isinstance(value, list | tuple))
        ),
        "a scikit-learn splitter, or a list of (training, held-out) indices",
    ),
)


def make_folds(count: int, cv: Any, groups: Any = None) -> Folds:
    """(training, held-out) indices, in increasing order, with each sentence held out once.

    A number of folds without groups gives runs of sentences, which keeps most documents whole.
    """
    cv = _USUAL if cv is None else cv
    if groups is not None and len(groups) != count:
        raise RankcomboError(f"groups has {len(groups)} items for {count} sentences. Give one for each.")
    if isinstance(cv, Integral):
        if count < 2:
            return []
        documents = 0 if groups is None else len(set(groups))
        cv, groups = (
            (GroupKFold(min(cv, documents)), groups) if documents > 1 else (KFold(min(cv, count)), None)
        )
    try:
        splits: Iterable[Any] = check_cv(cv).split(np.arange(count), groups=groups)
        folds = [
            (np.sort(training).astype(np.intp), np.sort(rest).astype(np.intp)) for training, rest in splits
        ]
    except (TypeError, ValueError) as error:
        raise RankcomboError(
            f"the folds cannot be made ({error}). Give groups= to fit if the splitter needs them, or fewer folds."
        ) from None
    held_out = np.sort(np.concatenate([np.empty(0, np.intp), *(rest for _, rest in folds)]))
    if not np.array_equal(held_out, np.arange(count)) or any(
        not len(training) or np.isin(training, rest).any() for training, rest in folds
    ):
        raise RankcomboError(
            "the folds must hold out each sentence exactly once. Use a splitter such as KFold or GroupKFold."
        )
    return folds
