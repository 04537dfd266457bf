"""The stacker of format versions 1 and 2. Nothing here ever changes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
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


@dataclass
class FirstStage2(FirstStage):
    """Version 2 had the consensus as a column, and as a baseline after the vote."""

    consensus: Consensus

    def probability(self, batch: Batch, reranked: NDArray | None, n_best: int | None) -> NDArray:
        shortlist, evidence = parsers_evidence(batch, self.vote, reranked, n_best)
        evidence.columns["consensus"] = odds = logit(
            bounded(self.consensus.probability(batch)[shortlist.rows])
        )
        evidence.baselines = np.insert(evidence.baselines, 1, odds, axis=1)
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


def upgrade_stacker(state: State, version: int) -> None:
    vote = Vote(state.pop("priors_"), state.pop("alpha_"), state.pop("with_lists_"))
    if version == 1:
        features = _features_1(state["parsers_"], vote.with_lists.tolist(), state["reranker_"] is not None)
        state.update(feature_names_=features, importances_={}, scorers_=[], second_stage_=None)
    state.pop("accuracies_", None)
    consensus, consensus_weight = state.pop("consensus_", None), state.pop("consensus_weight_", 0.0)
    weights = [state["trust_"], state.pop("vote_weight_"), state.pop("bias_")]
    stage = Stage(
        state.pop("feature_names_"), _classifier(state.pop("classifier_")), weights, state["importances_"]
    )
    if consensus is None:
        state["first_stage_"] = FirstStage(vote, stage)
    else:
        stage.weights.insert(2, consensus_weight)
        state["first_stage_"] = FirstStage2(vote, stage, consensus.consensus_)
    if saved := state["second_stage_"]:
        stage = Stage(
            saved["features"], _classifier(saved["classifier"]), saved["weights"], saved["importances"]
        )
        state["second_stage_"] = SecondStage(saved["scorers"], stage)
    best_parser = state.get("best_parser_", state["parsers_"][0])  # with no margin, any will do
    curves = state.pop("bracket_curve_"), state.pop("sentence_curve_")
    state["decision_"] = DecisionRule(best_parser, state.pop("caution_", 0.0), *curves)
