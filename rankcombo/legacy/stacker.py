"""The stacker of earlier format versions, and its steps. Nothing here ever changes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.legacy.consensus import RIVALS_1, State
from rankcombo.legacy.consensus_2.decision import Consensus
from rankcombo.stacking.boosting import Ensemble
from rankcombo.stacking.calibration import bounded, logit
from rankcombo.stacking.classifier import Classifier
from rankcombo.stacking.decision import DecisionRule
from rankcombo.stacking.first_stage import FirstStage, Vote, parsers_evidence
from rankcombo.stacking.second_stage import SecondStage
from rankcombo.stacking.stage import Stage

_CATEGORIES = 6  # the first of a stage's features


@dataclass
class FirstStage2(FirstStage):
    """Version 2 had the consensus as a column, and as a baseline after the vote."""

    consensus: Consensus

    def probability(self, batch: Batch, reranked: NDArray | None, n_best: int | None) -> NDArray:
        shortlist, evidence = parsers_evidence(batch, self.vote, reranked, n_best)
        evidence.columns["consensus"] = odds = logit(
            bounded(self.consensus.probability(batch)[shortlist.rows])
        )
        evidence.baselines["log odds of consensus"] = odds
        return shortlist.everywhere(self.stage.probability(evidence))


def _features_1(parsers: Sequence[str], with_lists: Sequence[bool], reranked: bool) -> list[str]:
    """Version 1 did not record its columns' names."""
    listing = [name for name, has_list in zip(parsers, with_lists) if has_list]
    kinds = "flat marginal", "marginal", "sharp marginal", "certainty"
    by_reranker = [
        "reranker: flat marginal",
        "reranker: marginal",
        *(f"reranker's rivals: {r}" for r in RIVALS_1),
    ]
    return [
        *("label", "parent", "tag before", "first tag", "last tag", "tag after"),
        *(f"vote of {name}" for name in parsers),
        *(f"{kind} of {name}" for kind in kinds for name in listing),
        *("flat support", "support", "sharp support", "weighted vote"),
        *(f"{kind} of {name}" for kind in ("crossing rival", "same-span rivals") for name in parsers),
        *(f"rivals: {relation}" for relation in RIVALS_1),
        *(f"agreement of {name}" for name in parsers),
        *("width", "sentence length", "words before", "words after", "copy"),
        *(by_reranker if reranked else []),
    ]


def _classifier(saved: State) -> Classifier:
    if "constant" in saved:
        return Classifier([], Ensemble.constant(saved["constant"]))
    model = Ensemble(**saved["boosting"]) if "boosting" in saved else saved["classifier"]
    return Classifier(saved["vocabularies"], model)


def to_2(state: State) -> None:
    if "parsers_" in state:
        features = _features_1(
            state["parsers_"], state["with_lists_"].tolist(), state["reranker_"] is not None
        )
        state.update(feature_names_=features, importances_={}, scorers_=[], second_stage_=None)


def to_3(state: State) -> None:
    if "parsers_" not in state:
        return
    vote = Vote(state.pop("priors_"), state.pop("alpha_"), state.pop("with_lists_"))
    state.pop("accuracies_", None)
    consensus, consensus_weight = state.pop("consensus_", None), state.pop("consensus_weight_", 0.0)
    weights: Any = [state["trust_"], state.pop("vote_weight_"), state.pop("bias_")]
    stage = Stage(
        state.pop("feature_names_"), _classifier(state.pop("classifier_")), weights, state["importances_"]
    )
    if consensus is None:
        state["first_stage_"] = FirstStage(vote, stage)
    else:
        weights.insert(2, consensus_weight)
        state["first_stage_"] = FirstStage2(vote, stage, consensus.consensus_)
    if saved := state["second_stage_"]:
        stage = Stage(
            saved["features"], _classifier(saved["classifier"]), saved["weights"], saved["importances"]
        )
        state["second_stage_"] = SecondStage(saved["scorers"], stage)
    best_parser = state.get("best_parser_", state["parsers_"][0])  # with no margin, any will do
    curves = state.pop("bracket_curve_"), state.pop("sentence_curve_")
    state["decision_"] = DecisionRule(best_parser, state.pop("caution_", 0.0), *curves)


def to_4(state: State) -> None:
    """Version 3 knew a blend's weights by their places, and a scorer's probability by the end of its name."""
    if "parsers_" not in state:
        return
    first, second = state["first_stage_"], state["second_stage_"]
    consensus = ["log odds of consensus"] if isinstance(first, FirstStage2) else []
    _name_weights(first.stage, "log odds of support", *consensus)
    if second:
        scores = second.stage.features[_CATEGORIES : second.stage.features.index("first stage")]
        second.probabilities = [name for name in scores if name.endswith(": probability")]
        odds = (f"log odds of {name}" for name in ("first stage", *second.probabilities))
        others = (f"arcsinh of {name}" for name in scores if name not in second.probabilities)
        _name_weights(second.stage, *odds, *others, "from no parser")


def _name_weights(stage: Any, *baselines: str) -> None:
    if isinstance(stage.weights, list):  # two stackers of one pickle may share a stage
        stage.weights = dict(zip(["classifier", *baselines, "bias"], stage.weights, strict=True))
