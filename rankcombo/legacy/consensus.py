"""The consensus of earlier format versions, and its steps. Nothing here ever changes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.decode.brackets import most_expected_f1
from rankcombo.legacy.consensus_2.decision import (
    NEVER,
    BracketModel,
    Consensus,
    ConsensusModel,
    majority_of,
)
from rankcombo.legacy.consensus_2.features import vote_features
from rankcombo.legacy.consensus_2.measures import expected_f1
from rankcombo.legacy.consensus_2.panel import Panel
from rankcombo.legacy.consensus_2.traits import ErrorModel, traits
from rankcombo.legacy.consensus_3 import decision as decision_3
from rankcombo.legacy.consensus_4 import ErrorModel4
from rankcombo.persistence.files import load
from rankcombo.persistence.unpickle import read_plain
from rankcombo.stacking.boosting import Ensemble
from rankcombo.stacking.kinds import Kinds

State = dict[str, Any]
RIVALS_1 = [
    *("crossing, most", "crossing, all", "same span"),
    *("ends later", "ends sooner", "starts sooner", "starts later"),
]
_FEATURES_1 = [
    *("support", "support by rank", "weighted vote", "plain vote"),
    *("listed", "keen support", "favourite's support"),
    *(f"rivals: {relation}" for relation in RIVALS_1),
    *("concentration", "share with lists", "agreement", "width", "relative width"),
    *("not first", "not last", "copy"),
]
_RENAMED_IN_4 = {
    "usual_strangeness": "usual_novelty",
    "strangeness of its kind": "novelty of its kind",
    "remoteness": "mean distance",
    "vouching": "listed by others",
}
_MOST_WEIGHT = 0.43  # of one parser among three or more: just short of overruling the rest
_LEAST_THRESHOLD = 0.4


class Consensus1(Consensus):
    """Its panel has only weights."""

    def probability(self, batch: Batch) -> NDArray:
        shortlist, columns = vote_features(batch, self.panel.weights)
        return shortlist.everywhere(self.classifier.probability(columns))

    def head_start(self, batch: Batch) -> NDArray:
        majority, few_trees = majority_of(batch), np.diff(batch.tree_offsets)[batch.bracket_sentence] <= 3
        majority[few_trees & (majority == 0) & (len(self.panel.weights) > 2)] = -1
        return np.where(few_trees, NEVER, self.margin) * majority


@dataclass
class ConsensusModel1:
    trait_weights: NDArray
    classifier: BracketModel
    margin: float

    def with_weights(self, weights: dict[str, float]) -> Consensus:
        return Consensus1(Panel(weights, {}, {}, {}, False), self.classifier, self.margin)

    def fit(self, batch: Batch, accuracies: Mapping[str, float] | None) -> tuple[Consensus, float]:
        if accuracies:  # which it cannot use
            return shipped_consensus(2).model_.fit(batch, accuracies)
        weights = np.exp(traits(batch)[:, : len(self.trait_weights)] @ self.trait_weights)
        weights /= weights.sum()
        equal = 1 / len(weights)
        if len(weights) > 2 and weights.max() > _MOST_WEIGHT:
            weights = equal + (weights - equal) * (_MOST_WEIGHT - equal) / (weights.max() - equal)
        consensus = self.with_weights(dict(zip(batch.parsers, weights.tolist())))
        probability = consensus.probability(batch)
        expected = expected_f1(probability, most_expected_f1(batch, probability).chosen)
        return consensus, max(expected / 2, _LEAST_THRESHOLD)


def _shipped(version: int) -> Path:
    """The consensus that came with a format version. A file that was saved without fitting stands for its weights."""
    return Path(__file__).with_name(f"consensus_{version}.joblib")


def shipped_consensus(version: int) -> Any:
    return load(_shipped(version))


def _saved_model(version: int) -> State:
    return read_plain(str(_shipped(version)))["model"]["state"]["model_"]


def _classifier(saved: State) -> BracketModel:
    features, importances = saved.get("features", _FEATURES_1), saved.get("importances", {})
    return BracketModel(features, Ensemble(**saved["boosting"]), saved["vote"], saved["blend"], importances)


def to_2(state: State) -> None:
    state["model_"] = state.get("model_") or _saved_model(1)


def to_3(state: State) -> None:
    saved, panel = state.pop("model_", None) or _saved_model(2), state.pop("standing_", None)
    informed, margin = state.pop("informed_", False), state.pop("caution_", None)
    if "trait_weights" in saved:  # version 1's model, which version 2 may have saved again
        model = ConsensusModel1(saved["trait_weights"], _classifier(saved), saved["caution"])
        if "weights_" in state:
            state["consensus_"] = model.with_weights(state["weights_"])
        else:
            state["model_"] = model
    elif panel:
        state["consensus_"] = Consensus(
            Panel(panel["weight"], panel["gentle"], panel["error"], panel["rates"], informed),
            _classifier(saved["informed" if informed else "uninformed"]),
            margin,
        )
    else:
        errors = ErrorModel(saved["level"], saved["panel_traits"], saved["pair_traits"])
        state["model_"] = ConsensusModel(
            errors, _classifier(saved["informed"]), _classifier(saved["uninformed"])
        )


def renamed(values: State) -> State:
    return {_RENAMED_IN_4.get(name, name): value for name, value in values.items()}


def to_5(state: State) -> None:
    if isinstance(signs := getattr(state.get("model_"), "signs", None), dict):
        state["model_"].signs = ErrorModel4(signs)
    if "consensus_" not in state:
        state["model_"], state["learns_from_head_"] = state.get("model_") or shipped_consensus(4).model_, True


def to_4(state: State) -> None:
    for part in state.get("model_"), state.get("consensus_"):
        if isinstance(part, decision_3.ConsensusModel):
            part.trait_weights = renamed(part.trait_weights)
        if isinstance(part, decision_3.Consensus):
            part.kinds = Kinds(**renamed(vars(part.kinds)))
        if isinstance(part, decision_3.ConsensusModel | decision_3.Consensus):
            old = part.classifier
            part.classifier = decision_3.BracketModel(
                renamed(old.coefficients), old.bias, renamed(old.importances)
            )
    if not state.get("model_") and "consensus_" not in state:
        state["model_"] = shipped_consensus(3).model_
