"""Consensus: combining with no gold trees."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rankcombo.base import parameters
from rankcombo.base.confidence import ConfidentCombiner
from rankcombo.chart.batch import Batch, parsers_of
from rankcombo.chart.truth import Truth, f_score
from rankcombo.decode.brackets import most_expected_f1
from rankcombo.decode.choice import Choice
from rankcombo.io.sentence import Sentence
from rankcombo.persistence.pretrained import load_first_consensus, load_pretrained
from rankcombo.stacking import boosting
from rankcombo.stacking.accuracies import as_shares, stated_errors
from rankcombo.stacking.calibration import expit, logit
from rankcombo.stacking.columns import importance_table, matrix
from rankcombo.stacking.released import CONSENSUS_1, weights_1
from rankcombo.stacking.standing import best_votes, bracket_features, standing_of
from rankcombo.stacking.trust import inferred_errors, traits
from rankcombo.stacking.weights import distances
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.tables import Table

SAMPLE = 1000  # sentences, from which the weights are inferred without fit
_LEAST_THRESHOLD = 0.4  # on a panel that disagrees much, the expected F1 is too unsure to go lower
_NEVER = 1.0  # a caution that no probability overcomes


@cache
def _pretrained() -> dict[str, Any]:
    return load_pretrained("consensus").model_


def _expected_f1(probability: NDArray, chosen: NDArray) -> float:
    return float(f_score(probability @ chosen, probability.sum(), chosen.sum()))


class ConsensusCombiner(ConfidentCombiner):
    """Weigh the parsers by their accuracy and by how they agree, and give each bracket a probability.

    State the accuracies that you know: the result then departs from the best parser only where it can expect to
    gain. Without them they are inferred from agreement, which can miss a parser that is far better than the rest.

    A pretrained classifier turns the weighted votes on a bracket and its rivals into a probability. It knows
    nothing of a parser's name, labels or language. ``fit(X)`` takes the agreement from all of ``X`` and ignores
    ``y``. Without it, ``predict`` takes it from the first 1,000 sentences that it is given.
    ``predict_confidence`` is only as well calibrated as the panel is like those it was trained on.

    Parameters
    ----------
    threshold : "auto" or float
        The probability that a bracket needs. ``"auto"`` is about half the F1 that the model expects.
    accuracies : dict of parser name to float, optional
        The F1 of some or all of the parsers on like text: all as percentages, or all from 0 to 1.
    n_jobs : int, optional
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    weights_ : dict of parser name to float
    threshold_ : float

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> print(rc.ConsensusCombiner().predict([[good, flat, good]])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    >>> informed = rc.ConsensusCombiner(accuracies={"a": 96, "b": 80, "c": 80})
    >>> print(informed.predict([{"a": good, "b": flat, "c": flat}])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    tuned_parameters = ()
    parameter_rules = {
        "threshold": parameters.THRESHOLD,
        "accuracies": parameters.either(
            parameters.one_of(None), parameters.per_parser(parameters.number(0, 100))
        ),
    }

    def __init__(
        self,
        threshold: float | str = "auto",
        *,
        accuracies: Mapping[str, float] | None = None,
        n_jobs: int | None = None,
        conventions: ConventionsLike = None,
    ) -> None:
        self.threshold = threshold
        self.accuracies = accuracies
        self.n_jobs = n_jobs
        self.conventions = conventions

    def check_settings(self) -> None:
        super().check_settings()
        as_shares(self.accuracies or {})

    def upgrade(self, version: int) -> None:
        if version < 2:
            model = getattr(self, "model_", None) or load_first_consensus().model_
            self.model_: dict[str, Any] = model | {"features": CONSENSUS_1, "importances": {}}
            if hasattr(self, "weights_"):
                self.standing_: dict[str, Any] = {"weight": self.weights_}
                self.informed_, self.caution_ = False, model["caution"]

    def _model(self) -> dict[str, Any]:
        return getattr(self, "model_", None) or _pretrained()

    def _is_first_version(self) -> bool:
        return "trait_weights" in self._model()

    def _classifier(self) -> dict[str, Any]:
        if self._is_first_version():
            return self._model()
        return self._model()["informed" if getattr(self, "informed_", self.accuracies) else "uninformed"]

    def take_standing(self, batch: Batch) -> None:
        """Weigh the parsers. This much needs no classifier, so training one starts here."""
        if self.accuracies and self._is_first_version():
            self.model_ = _pretrained()
        self.model_, self.informed_ = self._model(), False
        if self._is_first_version():
            weights = weights_1(traits(batch), self.model_["trait_weights"])
            self.standing_ = {"weight": dict(zip(batch.parsers, weights.tolist()))}
        else:
            errors = inferred_errors(batch, self.model_)
            if self.accuracies:
                errors, stated = stated_errors(
                    self.accuracies, batch.parsers, errors, distances(batch, batch.votes)
                )
                self.informed_ = bool(errors[stated].min() <= errors.min())
            self.standing_ = standing_of(batch, errors, self.informed_)
        self.weights_: dict[str, float] = self.standing_["weight"]

    def learn(self, batch: Batch, truth: Truth | None) -> None:
        self.take_standing(batch)
        probability, model = self.probability(batch), self.model_
        expected = _expected_f1(probability, most_expected_f1(batch, probability).chosen)
        automatic = max(expected / 2 - model.get("unproposed", 0), _LEAST_THRESHOLD)
        self.threshold_ = automatic if isinstance(self.threshold, str) else float(self.threshold)
        self.caution_ = model["caution"]
        if (
            self.informed_
        ):  # the less there is to gain, and the more one parser leads, the closer it keeps to it
            gain = expected - _expected_f1(probability, best_votes(batch, self.standing_))
            lead = self.weights_[min(self.standing_["error"], key=self.standing_["error"].get)]
            self.caution_ = float(np.interp(gain, *model["by_gain"]) * np.interp(lead, *model["by_lead"]))

    def forget_the_uninformed(self) -> None:
        """Keep only the classifier in use, for a smaller file."""
        self.model_ = {key: value for key, value in self.model_.items() if key != "uninformed"}

    def adjust(self, settings: Mapping[str, Any]) -> Self:
        if "accuracies" in settings and hasattr(self, "weights_"):
            raise RankcomboError(
                "this model is fitted, so its weights are fixed. Leave out --model, or fit again."
            )
        return super().adjust(settings) if hasattr(self, "weights_") else self.configure(settings)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray:
        """The names of the columns that the pretrained classifier sees."""
        return np.array(self._classifier()["features"], dtype=object)

    def describe(self) -> list[Table]:
        return [importance_table(self._classifier()["features"], self._classifier()["importances"])]

    def advice(self) -> str | None:
        if hasattr(self, "parsers_") or len(weights := getattr(self, "weights_", {})) < 2:
            return None
        listed = ", ".join(
            f"{name} {weights[name]:.2f}" for name in sorted(weights, key=lambda name: -weights[name])
        )
        if self.informed_:
            return f"Weights from the stated accuracies: {listed}."
        return (
            f"Inferred weights: {listed}.\nAgreement can miss a parser that is far better than the rest: "
            "--accuracy NAME=F1, or fit on gold trees, is safer."
        )

    def stream_sample_size(self) -> int:
        return 0 if hasattr(self, "weights_") else SAMPLE

    def for_stream(self, head: Sequence[Sentence]) -> Self:
        if hasattr(self, "weights_") or not head:
            return self
        runner = copy(self)
        runner.learn(Batch(head, self.get_conventions(), parsers_of(head) or [""]), None)
        return runner

    def decide(self, sentences: Sequence[Sentence]) -> Choice:
        if hasattr(self, "parsers_"):
            return super().decide(sentences)
        return self.choose(Batch(sentences, self.get_conventions(), parsers_of(sentences) or [""]))

    def probability(self, batch: Batch) -> NDArray:
        """That each of the batch's brackets is right."""
        shortlist, columns = bracket_features(batch, self.standing_)
        classifier = self._classifier()
        slope, bias = classifier["vote"]
        log_odds = (
            boosting.log_odds(classifier["boosting"], matrix(columns, classifier["features"])),
            slope * logit(columns["support"].astype(np.float32)) + bias,
        )
        return shortlist.everywhere(expit(np.average(log_odds, axis=0, weights=classifier["blend"])))

    def _leaning(self, batch: Batch) -> NDArray:
        """What the safe answer adds to each bracket's probability. The model has never met this panel, so it
        overrules the best parser, or failing that the majority, only when it is clearly sure."""
        if self.informed_:
            return self.caution_ * (2 * best_votes(batch, self.standing_) - 1)
        sentence, voters, trees = (
            batch.bracket_sentence,
            batch.answered.sum(axis=1),
            np.diff(batch.tree_offsets),
        )
        majority = np.sign(2 * batch.votes.sum(axis=1) - voters[sentence])
        # Given just three trees it overrules no better than chance on unseen parsers, and so never tries.
        # Nor does it break the tie that one of three parsers leaves by failing.
        pair = len(self.weights_) <= 2
        caution = np.where((trees <= 3) & (self._is_first_version() or not pair), _NEVER, self.caution_)[
            sentence
        ]
        if not pair:
            majority[(majority == 0) & (caution == _NEVER)] = -1
        elif not self._is_first_version():  # two trees alone: a disputed bracket is left out, as a vote would
            caution = np.where((trees <= 2)[sentence], self.model_["pair_caution"], caution)
            majority[(majority == 0) & (trees <= 2)[sentence]] = -1
        return caution * majority

    def choose(self, batch: Batch) -> Choice:
        return most_expected_f1(batch, self.probability(batch), self.threshold_ - self._leaning(batch))
