"""The MaxEnt estimator: Riezler's loss over all best parses, a Gaussian prior, and L-BFGS."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import minimize

from rankcombo.base.folds import Folds, HeldOut, by_fold, with_whole
from rankcombo.chart.batch import offsets_of
from rankcombo.chart.truth import Truth
from rankcombo.rerank._counts import Contrasts
from rankcombo.rerank._features import Extractor
from rankcombo.rerank.candidates import Candidates
from rankcombo.utils.progress import progress
from rankcombo.utils.threads import limit_threads

_ITERATIONS, _FEW_ITERATIONS = 60, 20  # of L-BFGS, at most


def _factor_matrices(
    contrasts: Contrasts, threshold: int
) -> tuple[NDArray, sparse.csr_array, sparse.csr_array]:
    """The keys of the features that vary in ``threshold`` sentences; candidates by groups; groups by features."""
    keys, groups, (group, feature), rows = contrasts.arrays()
    varying = np.bincount(feature, minlength=len(keys))
    kept = np.flatnonzero(varying >= threshold)
    kept = kept[np.argsort(-varying[kept], kind="stable")]  # frequent features side by side stay in the cache
    column = np.full(len(keys), -1, dtype=np.intc)
    column[kept] = np.arange(len(kept))
    feature = column[feature]
    group, feature = group[feature >= 0], feature[feature >= 0]
    members = sparse.csr_array((np.ones(len(group), np.float32), (group, feature)), shape=(groups, len(kept)))
    counts = sparse.csr_array((rows[0].astype(np.float32), *rows[1:]), shape=(len(rows[2]) - 1, groups))
    used = np.flatnonzero(np.diff(members.indptr))
    return keys[kept], counts[:, used], members[used]


@dataclass
class Problem:
    """Rows are candidates, sentence by sentence. A row's features are ``dense`` and then ``counts @ members``."""

    dense: NDArray
    counts: sparse.csr_array
    members: sparse.csr_array
    sentence: NDArray
    f1: NDArray
    margin: NDArray  # by which a candidate must lose to the best ones

    def __post_init__(self) -> None:
        _, self.sizes = np.unique(self.sentence, return_counts=True)
        self.firsts = offsets_of(self.sizes)[:-1]
        self.best = self.f1 >= self._spread(np.maximum, self.f1) - 1e-9
        least = self._spread(np.minimum, np.where(self.best, self.margin, np.inf))
        self.margin = np.where(self.best, 0, np.maximum(self.margin - least, 0))
        self.width = self.dense.shape[1] + self.members.shape[1]

    def _spread(self, operation: np.ufunc, values: NDArray) -> NDArray:
        return np.repeat(operation.reduceat(values, self.firsts), self.sizes) if len(values) else values

    def take(self, sentences: Sequence[int] | NDArray) -> Problem:
        rows = np.flatnonzero(np.isin(self.sentence, sentences))
        counts = self.counts[rows]
        used = np.flatnonzero(np.bincount(counts.indices, minlength=counts.shape[1]))
        return Problem(
            self.dense[rows],
            counts[:, used],
            self.members[used],
            self.sentence[rows],
            self.f1[rows],
            self.margin[rows],
        )

    def scores(self, weights: NDArray) -> NDArray:
        split = self.dense.shape[1]
        return self.dense @ weights[:split] + self.counts @ (
            self.members @ weights[split:].astype(np.float32)
        )

    def _softmax(self, scores: NDArray) -> tuple[NDArray, float]:
        top = self._spread(np.maximum, scores)
        mass = np.exp(scores - top)
        total = np.add.reduceat(mass, self.firsts)
        return mass / np.repeat(total, self.sizes), float((np.log(total) + top[self.firsts]).sum())

    def loss(
        self, weights: NDArray, c: float | NDArray, centre: float | NDArray = 0.0
    ) -> tuple[float, NDArray]:
        """Minus the best parses' log probability, plus ``c`` times the squared gaps to ``centre``; and the gradient."""
        scores = self.scores(weights)
        everything, log_all = self._softmax(scores + self.margin)
        best, log_best = self._softmax(np.where(self.best, scores, -np.inf))
        excess = everything - best
        gradient = np.concatenate(
            [excess @ self.dense, (excess.astype(np.float32) @ self.counts) @ self.members]
        )
        gap = weights - centre
        return log_all - log_best + float(c * gap @ gap), gradient + 2 * c * gap

    def curvature(self) -> NDArray:
        """Roughly the loss's second derivative in each weight, at zero."""
        share = 1 / np.repeat(self.sizes, self.sizes)
        centred = self.dense - self._spread_rows(self.dense * share[:, None])
        active = np.abs(self.counts).T @ share.astype(np.float32)
        return np.concatenate(
            [share @ centred**2, np.minimum(active * np.abs(1 - active), 0.25) @ self.members]
        )

    def _spread_rows(self, values: NDArray) -> NDArray:
        return np.repeat(np.add.reduceat(values, self.firsts), self.sizes, axis=0)

    def solve(
        self,
        c: float | NDArray,
        start: NDArray | None = None,
        iterations: int = _ITERATIONS,
        centre: float | NDArray = 0.0,
    ) -> NDArray:
        start = np.zeros(self.width) if start is None else start
        if not len(self.sentence):
            return start
        # Frequent features curve the loss far more than rare ones; rescaling them saves most iterations.
        scale = 1 / np.sqrt(2 * c + 0.3 * self.curvature())

        def scaled(values: NDArray) -> tuple[float, NDArray]:
            loss, gradient = self.loss(values * scale, c, centre)
            return loss, gradient * scale

        options = {"maxiter": iterations, "maxcor": 6, "ftol": 2e-5}
        with limit_threads():
            return minimize(scaled, start / scale, jac=True, method="L-BFGS-B", options=options).x * scale

    def solve_on(self, sentences: NDArray, c: float, quickly: bool) -> NDArray:
        part = self if np.isin(self.sentence, sentences).all() else self.take(sentences)
        return part.solve(c, iterations=_FEW_ITERATIONS if quickly else _ITERATIONS)

    def solve_folds(
        self, folds: Folds, c: float, n_jobs: int | None, quickly: bool
    ) -> tuple[NDArray, HeldOut]:
        """The weights from all the sentences, and each fold's.

        ``quickly`` stops early, and takes the mean over the folds for the first.
        """
        averaged = quickly and len(folds) > 1
        parts = folds if averaged else with_whole(folds, self.sentence)
        found = by_fold(Problem.solve_on, lambda seen, _: (self, seen, c, quickly), parts, n_jobs, "reranker")
        return (
            (np.mean([weights for _, weights in found], axis=0), found)
            if averaged
            else (found[0][1], found[1:])
        )


def build_problem(
    extractor: Extractor,
    candidates: Candidates,
    truth: Truth,
    custom: sparse.csr_array,
    threshold: int,
    margin: float,
) -> tuple[NDArray, Problem]:
    """The schemata's features' keys, and the problem. The weights of the user's ``custom`` features precede theirs."""
    batch, contrasts = truth.batch, Contrasts(extractor)
    for chart, roots in progress(candidates.by_chart(), "features", total=len(batch)):
        contrasts.add(chart, roots)
    keys, counts, members = _factor_matrices(contrasts, threshold)
    if custom.shape[1]:
        counts = sparse.hstack([custom, counts], format="csr")
        members = sparse.block_diag([sparse.eye(custom.shape[1], dtype=np.float32), members], format="csr")
    errors = truth.gold[batch.tree_sentence] + batch.tree_size - 2 * (batch.holds @ truth.right)
    f1, margins = truth.tree_f1[candidates.trees], margin * errors[candidates.trees]
    return keys, Problem(candidates.evidence(), counts, members, candidates.sentence, f1, margins)
