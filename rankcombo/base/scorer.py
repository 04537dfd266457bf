"""Fitting a scorer so that some sentences have one that never saw them.

A scorer has ``fit(trees)``, and ``weigh(batch)``, which gives each bracket a number, or several by name.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy, deepcopy
from typing import Any

from rankcombo.base.estimator import Estimator
from rankcombo.base.folds import Folds, HeldOut, by_fold
from rankcombo.base.parameters import PER_RUN
from rankcombo.trees import Forest
from rankcombo.trees.convert import to_nltk

Splitter = Callable[[int | None], Folds]  # makes so many folds if the user's cv allows; with None, the user's


class Scorer(Estimator):
    """One that has a cheaper way than to be trained again for every fold."""

    def _train(self, trees: Sequence[Forest], extra: Sequence[Forest], split: Splitter) -> HeldOut:
        raise NotImplementedError

    def _predictor(self) -> Any:
        raise NotImplementedError


def _fitted_copy(scorer: Any, trees: list[Any]) -> Any:
    (fitted := deepcopy(scorer)).fit(trees)
    return fitted


def fit_scorer(scorer: Any, trees: Sequence[Forest], extra: Sequence[Forest], split: Splitter) -> HeldOut:
    """Fit ``scorer`` in place, on ``trees``, which the folds index, and on the ``extra`` ones."""
    known = {tree.text for tree in trees}
    extra = [tree for tree in extra if tree.text not in known]  # or they would not be held out
    if isinstance(scorer, Scorer) and len(trees) > 1:
        return scorer._train(trees, extra, split)
    gold, more = list(map(to_nltk, trees)), list(map(to_nltk, extra))
    held_out = by_fold(_fitted_copy, lambda seen, _: (scorer, [*more, *(gold[i] for i in seen)]), split(None))
    scorer.fit([*more, *gold])
    return held_out


def prepare_scorer(fitted: Any, given: Any) -> Any:
    """``fitted`` made ready to weigh. It is a clone of ``given``, whose settings for the run may since have changed."""
    if isinstance(fitted, Scorer) and type(given) is type(fitted):
        fitted = copy(fitted).set_params(**{name: getattr(given, name) for name in PER_RUN})
    return fitted._predictor() if isinstance(fitted, Scorer) else fitted
