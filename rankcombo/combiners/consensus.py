"""Consensus: combining with no gold trees."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from rankcombo.base import parameters
from rankcombo.base.confidence import ConfidentCombiner
from rankcombo.chart.batch import Batch, parsers_of
from rankcombo.chart.truth import Truth, f_score
from rankcombo.decode.brackets import most_expected_f1
from rankcombo.decode.choice import Choice
from rankcombo.io.sentence import Sentence
from rankcombo.persistence.pretrained import load_pretrained
from rankcombo.stacking import boosting
from rankcombo.stacking.calibration import logit
from rankcombo.stacking.columns import importance_table, matrix
from rankcombo.stacking.released import CONSENSUS_1
from rankcombo.stacking.trust import bracket_features, parser_weights, traits
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.tables import Table

_SAMPLE = 1000  # sentences, from which the weights are inferred without fit
_LEAST_THRESHOLD = 0.4  # on a panel that disagrees much, the expected F1 is too unsure to go lower


@cache
def _pretrained() -> dict[str, Any]:
    return load_pretrained("consensus").model_


class ConsensusCombiner(ConfidentCombiner):
    """Work out whom to trust from how the parsers agree, and give each bracket a probability.

    Pretrained weights turn each parser's pattern of agreement into a weight, and the weighted votes on a bracket
    and its rivals into a probability. They know nothing of a parser's name, labels or language. ``fit(X)`` takes
    the agreement from all of ``X`` and ignores ``y``. Without it, ``predict`` takes it from the first 1,000
    sentences that it is given. ``predict_confidence`` is only as well calibrated as the panel is like those it
    was trained on: parsers that share their mistakes look surer than they are.

    Parameters
    ----------
    threshold : "auto" or float
        The probability that a bracket needs. ``"auto"`` is half the F1 that the model expects.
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
    """

    parameter_rules = {"threshold": parameters.THRESHOLD}
    tuned_parameters = ()

    def __init__(
        self,
        threshold: float | str = "auto",
        *,
        n_jobs: int | None = None,
        conventions: ConventionsLike = None,
    ) -> None:
        self.threshold = threshold
        self.n_jobs = n_jobs
        self.conventions = conventions

    def learn(self, batch: Batch, truth: Truth | None) -> None:
        self.model_: dict[str, Any] = self._model()
        weights = parser_weights(traits(batch), self.model_["trait_weights"])
        self.weights_ = dict(zip(batch.parsers, weights.tolist()))
        probability = self._probability(batch)
        chosen = most_expected_f1(batch, probability).chosen
        expected = float(f_score(probability @ chosen, probability.sum(), chosen.sum()))
        self.threshold_ = (
            max(expected / 2, _LEAST_THRESHOLD) if isinstance(self.threshold, str) else float(self.threshold)
        )

    def upgrade(self, version: int) -> None:
        if version < 2 and hasattr(self, "model_"):
            self.model_ = self.model_ | {"features": CONSENSUS_1, "importances": {}}

    def _model(self) -> dict[str, Any]:
        return getattr(self, "model_", None) or _pretrained()

    def get_feature_names_out(self, input_features: Any = None) -> NDArray:
        """The names of the columns that the pretrained classifier sees."""
        return np.array(self._model()["features"], dtype=object)

    def describe(self) -> list[Table]:
        return [importance_table(self._model()["features"], self._model()["importances"])]

    def stream_sample_size(self) -> int:
        return 0 if hasattr(self, "weights_") else _SAMPLE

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

    def _probability(self, batch: Batch) -> NDArray:
        weights = np.array([self.weights_.get(name, 1 / len(self.weights_)) for name in batch.parsers])
        shortlist, columns = bracket_features(batch, weights)
        features = matrix(columns, self.model_["features"])
        slope, bias = self.model_["vote"]
        log_odds = (
            boosting.log_odds(self.model_["boosting"], features),
            slope * logit(columns["support"].astype(np.float32)) + bias,
        )
        return shortlist.everywhere(expit(np.average(log_odds, axis=0, weights=self.model_["blend"])))

    def choose(self, batch: Batch) -> Choice:
        # The model has never met this panel, so it overrules a majority only when it is clearly sure. Given just
        # three trees, it does so no better than chance on parsers that it was not trained on, and so never tries.
        caution = np.where(np.diff(batch.tree_offsets) <= 3, 1.0, self.model_["caution"])[
            batch.bracket_sentence
        ]
        majority = np.sign(2 * batch.votes.sum(axis=1) - batch.answered.sum(axis=1)[batch.bracket_sentence])
        if len(self.weights_) > 2:  # nor does it break the tie that one of three parsers leaves by failing
            majority[(majority == 0) & (caution == 1)] = -1
        return most_expected_f1(batch, self._probability(batch), self.threshold_ - caution * majority)
