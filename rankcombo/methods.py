"""The method table: each ``--method`` name, and the public class behind it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import rankcombo
from rankcombo.errors import RankcomboError

METHODS = {
    "bayes": "NaiveBayesHybridizer",
    "bayes-switch": "NaiveBayesSwitcher",
    "merit": "MeritocraticVoter",
    "mbr": "MBRSelector",
    "vote": "ConstituentVoter",
    "similarity": "SimilaritySwitcher",
    "reparse": "ConstituentReparser",
    "productions": "ProductionRecombiner",
    "chart": "ChartVoter",
    "cascade": "FallbackCascade",
    "average": "TreeAverager",
    "maxent": "MaxEntReranker",
    "stack": "StackedCombiner",
    "consensus": "ConsensusCombiner",
    "auto": "AutoCombiner",
}
# What lets a method that is usually tuned run straight from the command line.
NEUTRAL = {method: {"priors": "equal"} for method in ("mbr", "reparse", "productions")}


def configure(estimator: Any, settings: Mapping[str, Any]) -> Any:
    known = estimator.get_params()
    for key in settings.keys() - known.keys():
        raise RankcomboError(f"{type(estimator).__name__} has no setting {key!r}. It has {', '.join(known)}.")
    return estimator.set_params(**settings)


def make(method: str, **settings: Any) -> Any:
    return configure(getattr(rankcombo, METHODS[method])(), settings)


def adjust(model: Any, settings: Mapping[str, Any]) -> Any:
    """Change a fitted model, in the settings that act when it predicts."""
    target = getattr(model, "best_estimator_", model)
    if settings:
        configure(target, settings)
    for key, value in settings.items():
        if key in ("threshold", "penalty", "alpha") and not isinstance(value, str):
            setattr(target, f"{key}_", value)
        elif key not in ("n_best", "utility", "decoder"):
            raise RankcomboError(
                f"{key}={value!r} takes effect only in fitting. Fit again with that setting."
            )
    return model
