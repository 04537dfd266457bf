"""The reranker as it predicts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from rankcombo.chart.absence import Absence
from rankcombo.chart.batch import Batch
from rankcombo.predict.predictor import TreeWeigher
from rankcombo.rerank import custom
from rankcombo.rerank._counts import Scorer
from rankcombo.rerank.candidates import Candidates
from rankcombo.rerank.schemata import make_extractor
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.threads import remembered


@dataclass(frozen=True)
class Reranking(TreeWeigher):
    schemata: Sequence[Any]
    head_rules: Mapping[str, Any] | None
    conventions: Conventions
    keys: NDArray
    weights: NDArray
    evidence_weights: NDArray
    functions: Sequence[Any]  # a user's own schemata
    custom_names: Sequence[str]
    custom_weights: NDArray
    unheard: Sequence[str]
    n_best: int | None
    only_scores: bool
    max_candidates: int | None

    def _scorer(self) -> Scorer:
        """Making one takes far longer than a sentence does, so it is kept from call to call."""

        def make() -> Scorer:
            extractor = make_extractor(self.schemata, self.head_rules, self.conventions)
            return Scorer(extractor, self.keys, self.weights.astype(float))

        arrays = id(self.keys), float(self.weights.sum())  # the sum shows an edit in place
        return remembered(
            self.weights, (arrays, repr((self.schemata, self.head_rules)), self.conventions), make
        )

    def weigh(self, batch: Batch) -> NDArray:
        if self.unheard:
            batch = Absence(batch, self.unheard, unless_alone=True)
        candidates, scorer = (
            Candidates(batch, self.n_best, self.only_scores, self.max_candidates),
            self._scorer(),
        )
        scores = candidates.evidence() @ self.evidence_weights
        scores += [score for chart, roots in candidates.by_chart() for score in scorer.scores(chart, roots)]
        if self.custom_names:
            scores += custom.features(self.functions, candidates, self.custom_names) @ self.custom_weights
        return candidates.spread(scores)
