"""The one road through a combiner's ``fit``; and fitting anyone's estimator inside one of ours."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context
from sklearn.utils.validation import has_fit_parameter

from rankcombo.base.folds import HeldOut
from rankcombo.base.gold_checks import check_gold
from rankcombo.base.method import Method
from rankcombo.base.training import costs_if_missing, record_of
from rankcombo.base.training_data import TrainingData, training_data
from rankcombo.chart.truth import Truth
from rankcombo.io.aliases import Groups, Parses, Trees
from rankcombo.predict.answers import AnswersLike
from rankcombo.utils.errors import RankcomboError, is_from_user_code
from rankcombo.utils.state import refitting
from rankcombo.utils.threads import limit_threads


def _costs(method: Method, truth: Truth, held_out: HeldOut) -> list[float] | None:
    try:
        return costs_if_missing(held_out or [(np.arange(len(truth.batch)), method._predictor())], truth)
    except Exception as error:  # a subclass may not be ready to predict until its own fit has ended
        if isinstance(error, NotImplementedError) or is_from_user_code(error):
            return None
        raise


@contextmanager
def fitting(
    method: Method,
    X: Parses,
    y: Trees | None,
    groups: Groups | None = None,
    sample_weight: ArrayLike | None = None,
    answers: AnswersLike = None,
) -> Iterator[TrainingData]:
    """Check and chart the data, and afterwards record them in ``training_``."""
    with refitting(method):
        method._check()
        needs = method._needs()
        if y is None and answers is None and needs.gold:
            advice = "" if needs.fit else ", or predict without fit"
            raise RankcomboError(
                f"{type(method).__name__} requires y to be passed. Give the gold trees{advice}."
            )
        data = training_data(X, y, needs.conventions, groups, sample_weight, answers)
        if (truth := data.truth) and method.check_gold and type(method).learn is not Method.learn:
            check_gold(truth)
        with limit_threads():
            yield data
            costs = _costs(method, truth, data.held_out) if truth and not method._needs().order else None
            method.training_ = record_of(data.batch, truth, costs)


def learn_afresh(method: Method, data: TrainingData, **options: Any) -> None:
    data.held_out = method._learn(data.batch, data.truth, groups=data.groups, **options)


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
