"""Bring an estimator that an earlier release saved up to date, be it from a model file or from ``joblib.dump``.

There is a step from each format version to the next, and an estimator takes those from its own version on. A step
rewrites fitted values. Where they meant something else, they become objects of this part's classes, so no estimator
asks which version it is. Estimators inside another have taken all their steps before it takes its first.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from rankcombo.legacy import consensus, stacker
from rankcombo.legacy.consensus import State
from rankcombo.legacy.consensus_3 import decision
from rankcombo.legacy.parser_f1 import add_parser_f1
from rankcombo.neural.architecture import Architecture
from rankcombo.persistence.registry import BUILT_IN
from rankcombo.rerank.learning import KEPT_SETTINGS
from rankcombo.trees.conventions import Conventions, as_conventions
from rankcombo.utils.state import Origin, origin_of, set_origin
from rankcombo.utils.version import FORMAT_VERSION, PACKAGE

decision_3 = decision  # pickles name it as ``consensus.decision``


def _average_to_2(state: State) -> None:
    state["ties"] = "mixed"


def _merit_to_2(state: State) -> None:
    if state["weights"] == "running":
        state["reference"] = "output"
    if state["decoder"] == "top_down":
        state["threshold"] = "auto"  # a number had no effect


def _auto_to_3(state: State) -> None:
    if "parsers_" in state:
        state.update(dict.fromkeys({"gain_", "trial_size_", "winner_conventions_"} - state.keys()))


def _span_model_to_3(state: State) -> None:
    if saved := state.pop("model_", None):
        reader = saved["reader"]
        sizes = reader.get("hidden", 0), reader.get("layers", 0)
        state["architecture_"] = Architecture(
            saved["vocabulary"], *sizes, reader if "config" in reader else None
        )


def _estimator_to_5(state: State) -> None:
    """It was fitted with no grammar; or it was never fitted, and must not count one from its input."""
    if "grammar" in state:
        state.update({"grammar_": 0.0} if {"parsers_", "weights_"} & state.keys() else {"grammar": 0})


def _method_to_5(state: State) -> None:
    """Function tags were dropped unless they were asked for. ``as_fitted_`` held what was changed after the fit."""
    as_fitted = state.pop("as_fitted_", {})
    state.update({name: value for name, value in as_fitted.items() if name.endswith("_")})
    settings = state | as_fitted
    if "schemata_" in state:
        state["holds_rare_words_"] = True
        state["settings_"] = {name: settings[name] for name in KEPT_SETTINGS}
    if "sharpness_" in state and settings["weights"] == "running":
        state["running_"] = settings["level"], settings["shrinkage"], settings["reference"]
    given = state.get("conventions")
    if isinstance(given, Mapping):
        state["conventions"] = {"keep_function_tags": False, **given}
    elif not isinstance(given, Conventions):
        state["conventions"] = as_conventions(given).bare()


def _consensus_to_5(state: State) -> None:
    consensus.to_5(state)
    add_parser_f1(state)


# By the version that a step leads to, and the class that it changes. It is given the estimator's attributes.
STEPS: dict[int, dict[str, Callable[[State], None]]] = {
    2: {
        "ConsensusCombiner": consensus.to_2,
        "StackedCombiner": stacker.to_2,
        "TreeAverager": _average_to_2,
        "MeritocraticVoter": _merit_to_2,
    },
    3: {
        "ConsensusCombiner": consensus.to_3,
        "StackedCombiner": stacker.to_3,
        "AutoCombiner": _auto_to_3,
        "SpanModel": _span_model_to_3,
    },
    4: {"ConsensusCombiner": consensus.to_4, "StackedCombiner": stacker.to_4},
    5: {
        "Estimator": _estimator_to_5,
        "Method": _method_to_5,
        "ConsensusCombiner": _consensus_to_5,
        "StackedCombiner": add_parser_f1,
    },
}


def method_name(saved: str, version: int) -> str:
    """Version 1 named a class, and not a method."""
    if version > 1:
        return saved
    return {target.partition(":")[2]: name for name, target in BUILT_IN.items()}[saved]


def record_fields(saved: State) -> State:
    """Under today's names."""
    return consensus.renamed(saved)


def upgrade(estimator: Any, version: int) -> None:
    kinds = {kind.__name__ for kind in type(estimator).__mro__ if kind.__module__.startswith(f"{PACKAGE}.")}
    for later in range(version + 1, FORMAT_VERSION + 1):
        for kind in kinds & STEPS[later].keys():
            STEPS[later][kind](vars(estimator))


def upgrade_pickled(estimator: Any, version: int) -> None:
    """Unpickling calls no ``__init__``, so parameters that were added since then are given their defaults here."""
    state = vars(estimator)
    state.pop("loaded_from", None)
    for name, parameter in inspect.signature(type(estimator)).parameters.items():
        if parameter.default is not parameter.empty:
            state.setdefault(name, parameter.default)
    upgrade(estimator, version)
    if not (origin_of(estimator) or "training_" in state):
        set_origin(estimator, Origin(None, None))
