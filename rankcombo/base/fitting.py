"""The one road through a combiner's ``fit``; and fitting anyone's estimator inside one of ours."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from sklearn import config_context
from sklearn.utils.validation import has_fit_parameter

from rankcombo.base.folds import HeldOut
from rankcombo.base.gold_checks import check_gold
from rankcombo.base.method import Method
from rankcombo.base.training import costs_if_missing, record_of
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth, charted
from rankcombo.io.aliases import Groups, Parses, Trees
from rankcombo.io.objects import as_sentences, with_gold_trees
from rankcombo.utils.errors import RankcomboError, is_from_user_code
from rankcombo.utils.state import refitting
from rankcombo.utils.threads import limit_threads

M = TypeVar("M", bound=Method)


@dataclass
class Fitting:
    """The charted training data. A method that has folds leaves their predictors in ``held_out``."""

    batch: Batch
    truth: Any  # None without gold trees
    groups: Groups | None
    held_out: HeldOut = field(default_factory=list)


def _costs(method: Method, truth: Truth, held_out: HeldOut) -> list[float] | None:
    try:
        return costs_if_missing(held_out or [(np.arange(len(truth.batch)), method._predictor())], truth)
    except Exception as error:  # a subclass may not be ready to predict until its own fit has ended
        if isinstance(error, NotImplementedError) or is_from_user_code(error):
            return None
        raise


@contextmanager
def fitting(method: Method, X: Parses, y: Trees | None, groups: Groups | None) -> Iterator[Fitting]:
    """Check and chart the data, and afterwards record them in ``training_``."""
    with refitting(method):
        if y is not None:
            y, X, groups = with_gold_trees(y, as_sentences(X), groups)
        method._check()
        needs = method._needs()
        if y is None and needs.gold:
            advice = "" if needs.fit else ", or predict without fit"
            raise RankcomboError(
                f"{type(method).__name__} requires y to be passed. Give the gold trees{advice}."
            )
        batch, truth = charted(X, y, needs.conventions)
        if truth and method.check_gold and type(method).learn is not Method.learn:
            check_gold(truth)
        with limit_threads():
            yield (data := Fitting(batch, truth, groups))
            costs = _costs(method, truth, data.held_out) if truth and not method._needs().order else None
            method.training_ = record_of(batch, truth, costs)


def fit_parses(method: M, X: Parses, y: Trees | None, groups: Groups | None = None, **options: Any) -> M:
    with fitting(method, X, y, groups) as data:
        data.held_out = method._learn(data.batch, data.truth, groups=data.groups, **options)
    return method


def fit_with_groups(estimator: Any, X: Any, y: Any, groups: Any) -> Any:
    """Fit anyone's estimator or pipeline, and give ``groups`` to each step that takes them."""
    params = {} if groups is None else dict.fromkeys(_group_parameters(estimator), groups)
    with config_context(enable_metadata_routing=False if params else None):  # routing refuses step__groups
        estimator.fit(X, y, **params)
    return estimator


def _group_parameters(estimator: Any) -> list[str]:
    from sklearn.pipeline import Pipeline  # slow, and not needed to predict

    if isinstance(estimator, Pipeline):
        return [f"{name}__{inner}" for name, step in estimator.steps for inner in _group_parameters(step)]
    return ["groups"] if has_fit_parameter(estimator, "groups") else []
