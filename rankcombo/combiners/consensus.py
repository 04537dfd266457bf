"""Combining with no gold trees. ``consensus.decision`` holds the rule."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.base import parameters
from rankcombo.base.confidence import ConfidentCombiner
from rankcombo.base.method import is_fitted
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.consensus.accuracies import as_shares
from rankcombo.consensus.decision import BracketModel, ConsensusModel
from rankcombo.decode.choice import Choice
from rankcombo.persistence.pretrained import load_pretrained
from rankcombo.stacking.columns import importance_table
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.tables import Table


@cache
def _pretrained() -> ConsensusModel:
    return load_pretrained("consensus").model_


class ConsensusCombiner(ConfidentCombiner):
    """Weigh the parsers by their accuracy and by how they agree, and give each bracket a probability.

    State the accuracies that you know, above all the best parser's. The rest are inferred from agreement, which can
    miss a parser that is far better than the others.

    A pretrained regression turns the weighted votes on a bracket and its rivals into a probability. It knows
    nothing of a parser's name, labels or language. ``fit(X)`` takes the agreement from all of ``X`` and ignores
    ``y``. Without it, ``predict`` takes it from the first 1,000 sentences that it is given, and warns if they
    are under 100. ``predict_confidence`` is only as well calibrated as the panel is like those it was trained on.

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

    model_: ConsensusModel | None = None  # in place of the shipped one, until the next fit
    _live_parameters = ("threshold",)
    _tuned_parameters = ()
    _stream_sample_size = 1000
    _parameter_rules = {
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

    def learn(self, batch: Batch, truth: Truth | None) -> None:
        self.consensus_, automatic = (self.model_ or _pretrained()).fit(batch, self.accuracies)
        self.weights_ = self.consensus_.weights
        self.threshold_ = automatic if isinstance(self.threshold, str) else float(self.threshold)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray:
        """The names of the columns that the pretrained classifier sees."""
        return np.array(self._classifier().features, dtype=object)

    def _choose_trees(self, batch: Batch) -> Choice:
        return self.consensus_.choose(batch, self.threshold_)

    def _classifier(self) -> BracketModel:
        if is_fitted(self):
            return self.consensus_.classifier
        return (self.model_ or _pretrained()).classifier

    def _check_settings(self) -> None:
        super()._check_settings()
        as_shares(self.accuracies or {})

    def _inspection_tables(self) -> list[Table]:
        return [importance_table(self._classifier().features, self._classifier().importances)]

    def _advice_after_fit(self) -> str | None:
        if len(self.weights_) < 2:
            return None
        ranked = sorted(self.weights_.items(), key=lambda item: -item[1])
        listed = ", ".join(f"{name} {weight:.2f}" for name, weight in ranked)
        if self.accuracies:
            return f"Weights from the stated accuracies: {listed}."
        return (
            f"Inferred weights: {listed}.\nAgreement can miss a parser that is far better than the rest: "
            "--accuracy NAME=F1, or fit on gold trees, is safer."
        )
