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
}


def configure(estimator: Any, settings: Mapping[str, Any]) -> Any:
    known = estimator.get_params()
    for key in settings.keys() - known.keys():
        raise RankcomboError(f"{type(estimator).__name__} has no setting {key!r}. It has {', '.join(known)}.")
    return estimator.set_params(**settings)


def make(method: str, **settings: Any) -> Any:
    return configure(getattr(rankcombo, METHODS[method])(), settings)
