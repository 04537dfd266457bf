"""The method table: the name by which the command and model files know each class.

Our entries have the form of those in the entry-point group, and are loaded in the same way, on first use.
"""

from __future__ import annotations

import sys
from functools import cache
from pkgutil import resolve_name
from typing import Any

from rankcombo.utils.errors import RankcomboError, is_from_user_code, warn
from rankcombo.utils.state import configure

GROUP = "rankcombo.methods"
_COMBINER = "rankcombo.base.combiner:Combiner"
_PARSER = "rankcombo.parser.base:Parser"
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
    "parser": "rankcombo.parser.pcfg.estimator:CoarseToFineParser",
    "neural-parser": "rankcombo.parser.neural.estimator:NeuralParser",
    "ensemble": "rankcombo.ensemble.estimator:ParserEnsemble",
    "select-parsers": "rankcombo.combiners.selection:SelectParsers",
    "span-scorer": "rankcombo.neural.scorer:SpanScorer",
}
# The dataclasses among fitted values.
RECORDS = {
    "training": "rankcombo.base.training:Training",
    "lineage": "rankcombo.base.lineage:Lineage",
    "grammar": "rankcombo.decode.grammar:Grammar",
    "triple counts": "rankcombo.decode.grammar:TripleCounts",
    "function tagger": "rankcombo.parser.function_tagger:FunctionTagger",
    "tag model": "rankcombo.parser.function_tagger:TagModel",
    "boosted trees": "rankcombo.stacking.boosting:Ensemble",
    "classifier": "rankcombo.stacking.classifier:Classifier",
    "stage": "rankcombo.stacking.stage:Stage",
    "vote": "rankcombo.stacking.first_stage:Vote",
    "first stage": "rankcombo.stacking.first_stage:FirstStage",
    "second stage": "rankcombo.stacking.second_stage:SecondStage",
    "later stage": "rankcombo.stacking.later_stage:LaterStage",
    "decision rule": "rankcombo.stacking.decision:DecisionRule",
    "architecture": "rankcombo.neural.architecture:Architecture",
    "frozen encoder": "rankcombo.neural.architecture:FrozenEncoderCard",
    "calibration": "rankcombo.parser.held_out:Calibration",
    "kinds": "rankcombo.stacking.kinds:Kinds",
    "trust coefficients": "rankcombo.consensus.trust:Coefficients",
    "error model": "rankcombo.consensus.errors:ErrorModel",
    "error model, version 4": "rankcombo.legacy.consensus_4:ErrorModel4",
    "trust prior": "rankcombo.consensus.trust:TrustPrior",
    "trust": "rankcombo.consensus.trust:Trust",
    "bracket model": "rankcombo.legacy.consensus_3.decision:BracketModel",
    "consensus model": "rankcombo.legacy.consensus_3.decision:ConsensusModel",
    "consensus": "rankcombo.legacy.consensus_3.decision:Consensus",
    "error model, version 2": "rankcombo.legacy.consensus_2.traits:ErrorModel",
    "panel, version 2": "rankcombo.legacy.consensus_2.panel:Panel",
    "bracket model, version 2": "rankcombo.legacy.consensus_2.decision:BracketModel",
    "consensus model, version 2": "rankcombo.legacy.consensus_2.decision:ConsensusModel",
    "consensus, version 2": "rankcombo.legacy.consensus_2.decision:Consensus",
    "consensus model, version 1": "rankcombo.legacy.consensus:ConsensusModel1",
    "consensus, version 1": "rankcombo.legacy.consensus:Consensus1",
    "first stage, version 2": "rankcombo.legacy.stacker:FirstStage2",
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


def is_combiner(kind: type) -> bool:
    return issubclass(kind, resolve_name(_COMBINER))


def is_parser(kind: type) -> bool:
    """Nothing can be one until that class is imported, which is slow."""
    return _PARSER.partition(":")[0] in sys.modules and issubclass(kind, resolve_name(_PARSER))


@cache
def _plug_in(name: str) -> Any:
    """None, with a warning, if it is broken."""
    target = _plug_ins()[name]
    try:
        found = resolve_name(target)
        if not (isinstance(found, type) and is_combiner(found)):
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
        return resolve_name(BUILT_IN[name])
    if name not in _plug_ins():
        raise RankcomboError(
            f"there is no method {name!r} here. Install the package that provides it, upgrade rankcombo, or "
            f"choose from {', '.join([*METHODS, *filter(_plug_in, _plug_ins())])}."
        )
    if _plug_in(name) is None:
        raise RankcomboError(f"the plug-in {name!r} failed to load. Repair or reinstall its package.")
    return _plug_in(name)


def _name_in(table: dict[str, str], kind: type) -> str | None:
    return next(
        (name for name, target in table.items() if target == f"{kind.__module__}:{kind.__qualname__}"), None
    )


def name_of(kind: type) -> str | None:
    """The name under which exactly this estimator is registered."""
    return _name_in(BUILT_IN, kind) or next((name for name in _plug_ins() if _plug_in(name) is kind), None)


def shown_name(estimator: Any) -> str:
    """Give its registered name, or else that of its class."""
    return name_of(type(estimator)) or type(estimator).__name__


def record_name(kind: type) -> str | None:
    return _name_in(RECORDS, kind)


def record_named(name: str) -> Any:
    return resolve_name(RECORDS[name])


def make(method: str, **settings: Any) -> Any:
    try:
        estimator = class_named(method)()
    except TypeError as error:
        if is_from_user_code(error):
            raise
        raise RankcomboError(f"{method}: {error}. Give every parameter of a method a default.") from None
    return configure(estimator, settings)
