"""Fitting a scorer so that some sentences have one that never saw them.

A scorer has ``fit(trees)``, and ``weigh(batch)``, which gives each bracket a number, or several by name.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy, deepcopy
from typing import Any

from numpy.typing import NDArray

from rankcombo.base.estimator import Estimator, prepared
from rankcombo.base.folds import Folds
from rankcombo.base.parameters import PER_RUN
from rankcombo.trees import Forest
from rankcombo.trees.convert import to_nltk

HeldOut = list[tuple[NDArray, Any]]  # folds of sentences, each with a scorer that was not trained on it
Splitter = Callable[[int | None], Folds]  # makes so many folds if the user's cv allows; with None, the user's


class Scorer(Estimator):
    """One that has a cheaper way than to be trained again for every fold."""

    def _fit_held_out(self, trees: Sequence[Forest], extra: Sequence[Forest], split: Splitter) -> HeldOut:
        raise NotImplementedError


def fit_scorer(scorer: Any, trees: Sequence[Forest], extra: Sequence[Forest], split: Splitter) -> HeldOut:
    """Fit ``scorer`` in place, on ``trees``, which the folds index, and on the ``extra`` ones."""
    known = {tree.text for tree in trees}
    extra = [tree for tree in extra if tree.text not in known]  # or they would not be held out
    if isinstance(scorer, Scorer) and len(trees) > 1:
        return scorer._fit_held_out(trees, extra, split)
    gold, more = list(map(to_nltk, trees)), list(map(to_nltk, extra))
    held_out = []
    for seen, unseen in split(None):
        by_fold = deepcopy(scorer)
        by_fold.fit([*more, *(gold[i] for i in seen)])
        held_out.append((unseen, by_fold))
    scorer.fit([*more, *gold])
    return held_out


def prepare_scorer(fitted: Any, given: Any) -> Any:
    """``fitted`` made ready to weigh. It is a clone of ``given``, whose settings for the run may since have changed."""
    if isinstance(fitted, Scorer) and type(given) is type(fitted):
        fitted = copy(fitted).set_params(**{name: getattr(given, name) for name in PER_RUN})
    return prepared(fitted)
