"""The method table: the name by which the command and model files know each class.

Our entries have the form of those in the entry-point group, and are loaded in the same way, on first use.
"""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any

from rankcombo.utils.errors import RankcomboError, warn

GROUP = "rankcombo.methods"
METHODS = {
    "bayes": "rankcombo.combiners.bayes:NaiveBayesHybridizer",
    "bayes-switch": "rankcombo.combiners.bayes_switch:NaiveBayesSwitcher",
    "merit": "rankcombo.combiners.merit:MeritocraticVoter",
    "mbr": "rankcombo.combiners.mbr:MBRSelector",
    "vote": "rankcombo.combiners.vote:ConstituentVoter",
    "similarity": "rankcombo.combiners.similarity:SimilaritySwitcher",
    "reparse": "rankcombo.combiners.reparse:ConstituentReparser",
    "productions": "rankcombo.combiners.productions:ProductionRecombiner",
    "chart": "rankcombo.combiners.chart:ChartVoter",
    "cascade": "rankcombo.combiners.cascade:FallbackCascade",
    "average": "rankcombo.combiners.average:TreeAverager",
    "maxent": "rankcombo.rerank.maxent:MaxEntReranker",
    "stack": "rankcombo.combiners.stack:StackedCombiner",
    "consensus": "rankcombo.combiners.consensus:ConsensusCombiner",
    "auto": "rankcombo.combiners.auto:AutoCombiner",
}
# With what model files hold besides methods.
BUILT_IN = METHODS | {
    "parser": "rankcombo.parser.estimator:CoarseToFineParser",
    "neural-parser": "rankcombo.parser.neural:NeuralParser",
    "span-scorer": "rankcombo.neural.scorer:SpanScorer",
}


@cache
def _plug_ins() -> dict[str, str]:
    from importlib.metadata import entry_points

    found: dict[str, str] = {}
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: (entry.name, entry.value)):
        target = entry.value.partition("[")[0].replace(" ", "")
        if (BUILT_IN | found).get(entry.name, target) != target:
            warn(f"the plug-in {target} is left out, since the method name {entry.name!r} is taken.")
        elif entry.name not in BUILT_IN:
            found[entry.name] = target
    return found


def _imported(target: str) -> Any:
    module, _, path = target.partition(":")
    found: Any = import_module(module)
    for attribute in path.split("."):
        found = getattr(found, attribute)
    return found


@cache
def _plug_in(name: str) -> Any:
    """None, with a warning, if it is broken."""
    target = _plug_ins()[name]
    try:
        found = _imported(target)
        if not (isinstance(found, type) and hasattr(found, "choose")):
            raise TypeError("it is not a subclass of rc.BracketCombiner or rc.TreeSelector")
    except (Exception, SystemExit) as error:  # anyone's import can fail in any way at all
        warn(f"the plug-in {name!r} ({target}) failed to load: {type(error).__name__}: {error}.")
        return None
    return found


def method_classes() -> dict[str, Any]:
    """Every method that works here. This imports them all."""
    return {name: class_named(name) for name in [*METHODS, *filter(_plug_in, _plug_ins())]}


def class_named(name: str) -> Any:
    if name in BUILT_IN:
        return _imported(BUILT_IN[name])
    if name not in _plug_ins():
        raise RankcomboError(
            f"there is no method {name!r} here. Install the package that provides it, upgrade rankcombo, or "
            f"choose from {', '.join([*METHODS, *filter(_plug_in, _plug_ins())])}."
        )
    if _plug_in(name) is None:
        raise RankcomboError(f"the plug-in {name!r} failed to load. Repair or reinstall its package.")
    return _plug_in(name)


def name_of(kind: type) -> str | None:
    """The name under which exactly this class is registered."""
    for name, target in BUILT_IN.items():
        if target == f"{kind.__module__}:{kind.__qualname__}":
            return name
    return next((name for name in _plug_ins() if _plug_in(name) is kind), None)


def make(method: str, **settings: Any) -> Any:
    try:
        estimator = class_named(method)()
    except TypeError as error:
        raise RankcomboError(f"{method}: {error}. Give every parameter of a method a default.") from None
    return estimator.configure(settings)
