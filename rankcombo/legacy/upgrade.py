"""Bring an estimator that an earlier release saved up to date, be it from a model file or from ``joblib.dump``.

Its fitted values are rewritten as today's. Where they meant something else, they become objects of this part's
classes, so no estimator asks which version it is.
"""

from __future__ import annotations

import inspect
from typing import Any

from rankcombo.combiners.auto import AutoCombiner
from rankcombo.combiners.average import TreeAverager
from rankcombo.combiners.consensus import ConsensusCombiner
from rankcombo.combiners.merit import MeritocraticVoter
from rankcombo.combiners.stack import StackedCombiner
from rankcombo.legacy.consensus import upgrade_consensus
from rankcombo.legacy.stacker import upgrade_stacker
from rankcombo.neural.architecture import Architecture
from rankcombo.neural.model import SpanModel
from rankcombo.persistence.registry import BUILT_IN


def method_name(saved: str, version: int) -> str:
    """Version 1 named a class, and not a method."""
    if version > 1:
        return saved
    return {target.partition(":")[2]: name for name, target in BUILT_IN.items()}[saved]


def upgrade(estimator: Any, version: int) -> None:
    """Any estimators that it holds have been upgraded already."""
    state = vars(estimator)
    if isinstance(estimator, ConsensusCombiner):
        upgrade_consensus(state, version)
    elif isinstance(estimator, StackedCombiner) and "parsers_" in state:
        upgrade_stacker(state, version)
    elif isinstance(estimator, AutoCombiner) and "parsers_" in state:
        state.update(dict.fromkeys({"gain_", "trial_size_", "winner_conventions_"} - state.keys()))
    elif isinstance(estimator, SpanModel) and "model_" in state:
        saved = state.pop("model_")
        reader = saved["reader"]
        sizes = reader.get("hidden", 0), reader.get("layers", 0)
        estimator.architecture_ = Architecture(
            saved["vocabulary"], *sizes, reader if "config" in reader else None
        )
    elif isinstance(estimator, TreeAverager) and version == 1:
        estimator.ties = "mixed"
    elif isinstance(estimator, MeritocraticVoter) and version == 1:
        if estimator.weights == "running":
            estimator.reference = "output"
        if estimator.decoder == "top_down":
            estimator.threshold = "auto"  # a number had no effect


def upgrade_pickled(estimator: Any, version: int) -> None:
    """Unpickling calls no ``__init__``, so parameters that were added since then are given their defaults here."""
    state = vars(estimator)
    state.pop("loaded_from", None)
    for name, parameter in inspect.signature(type(estimator)).parameters.items():
        if parameter.default is not parameter.empty:
            state.setdefault(name, parameter.default)
    upgrade(estimator, version)
