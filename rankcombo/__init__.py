"""Combine and rerank the output of constituency parsers."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# The public names. Each is imported on first use, so that scoring never pays for scikit-learn or nltk.
_HOMES = {
    "Conventions": "trees.conventions",
    "RankcomboError": "errors",
    "RankcomboWarning": "errors",
    "evaluate": "evaluation.parseval",
    "iter_parses": "io.read",
    "load": "persistence",
    "load_pretrained": "pretrained",
    "read_parses": "io.read",
    "read_trees": "io.read",
    "save": "persistence",
    "MBRSelector": "combiners.mbr",
    "MeritocraticVoter": "combiners.merit",
    "NaiveBayesHybridizer": "combiners.bayes",
    "NaiveBayesSwitcher": "combiners.bayes_switch",
    "ConstituentVoter": "combiners.vote",
    "SimilaritySwitcher": "combiners.similarity",
    "ConstituentReparser": "combiners.reparse",
    "ProductionRecombiner": "combiners.productions",
    "ChartVoter": "combiners.chart",
    "FallbackCascade": "combiners.cascade",
    "TreeAverager": "combiners.average",
    "MaxEntReranker": "rerank.maxent",
    "StackedCombiner": "combiners.stack",
    "ConsensusCombiner": "combiners.consensus",
    "CoarseToFineParser": "parser.estimator",
    "AutoCombiner": "combiners.auto",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rankcombo' has no attribute {name!r}")
    return getattr(import_module(f"rankcombo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
