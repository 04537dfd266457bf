"""The model of trust.

A bracket's log odds of being right are the sum of the parsers' opinions of it, each times that parser's weight, and
of a few features of its context. The weights have a normal prior about those that ``errors`` suggests. A bracket of a
gold tree is an observation of this logistic regression, and a reader's answer is a noisy one. A stated accuracy is a
noisy observation of the F1 that the probabilities imply for that parser. The weights are the posterior's mode.

A bracket is kept if its probability is above half the expected F1, and it crosses nothing better. A parser that is
surely the best is overruled only by a margin, unless a reader's answers speak against that margin.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from rankcombo.chart.batch import Batch
from rankcombo.chart.checked import Checked
from rankcombo.chart.truth import f_score
from rankcombo.consensus import priors
from rankcombo.consensus.accuracies import as_shares, f1_ceilings, misfit
from rankcombo.consensus.agreement import distances, weights_for
from rankcombo.consensus.errors import ErrorModel
from rankcombo.consensus.features import Features
from rankcombo.decode.brackets import most_expected_f1
from rankcombo.decode.choice import Choice
from rankcombo.stacking.kinds import Kinds

Loss = Callable[[NDArray], tuple[float, NDArray]]  # a negative log likelihood, and its gradient


@dataclass
class Coefficients:
    """The pretrained ones, by feature."""

    opinion: dict[str, float]
    context: dict[str, float]
    importances: dict[str, float]

    @property
    def features(self) -> list[str]:
        return [*self.opinion, *self.context]


def _implied_f1(design: NDArray, votes: NDArray, coefficients: NDArray) -> tuple[NDArray, NDArray]:
    """Each parser's, and its slope along each coefficient."""
    probability = expit(design @ coefficients)
    total = np.maximum(probability.sum() + votes.sum(axis=0), 1e-9)
    f1 = 2 * probability @ votes / total
    return f1, ((2 * votes - f1) / total).T @ (design * (probability * (1 - probability))[:, None])


@dataclass
class Trust:
    """What is believed of one panel. Each vector has the ``parsers``' weights, and then the context's coefficients."""

    parsers: list[str]
    kinds: Kinds
    classifier: Coefficients
    mean: NDArray  # from agreement and checked brackets
    precision: NDArray
    accuracies: dict[str, float]
    ceilings: dict[str, float]
    mode: NDArray  # with the accuracies too
    margins: dict[str, float]
    is_ranked: bool = True  # unless the sample was too small, and the prior's weights are even
    # The checked brackets' loss near the mode, as c @ information @ c / 2 - pull @ c. None if there were none.
    information: NDArray | None = None
    pull: NDArray | None = None

    @property
    def weights(self) -> dict[str, float]:
        weights = self.mode[: len(self.parsers)]
        return dict(zip(self.parsers, (weights / max(weights.sum(), 1e-9)).tolist()))

    def _design(self, batch: Batch) -> tuple[Features, NDArray]:
        features = Features(batch, self.kinds)
        return features, features.design(self.classifier.opinion, self.parsers, list(self.classifier.context))

    def _most_likely(self, loss: Loss) -> NDArray:
        """The posterior's mode, where no parser's weight is negative."""

        def objective(coefficients: NDArray) -> tuple[float, NDArray]:
            (value, gradient), pull = loss(coefficients), self.precision @ (coefficients - self.mean)
            return value + pull @ (coefficients - self.mean) / 2, gradient + pull

        bounds = [(0 if i < len(self.parsers) else None, None) for i in range(len(self.mean))]
        return minimize(objective, self.mean, jac=True, method="L-BFGS-B", bounds=bounds).x

    def _after(
        self, checked: Sequence[Checked], design_of: Callable[[Batch], tuple[Features, NDArray]]
    ) -> Trust:
        """With these observations, by Laplace's approximation."""
        parts = []
        for batch, right, weight, by_reader in checked:
            features, design = design_of(batch)
            rows = features.shortlist.rows
            slips = np.full(len(rows), priors.GUESSING / 2 * by_reader)
            parts.append(np.column_stack([right[rows], weight[rows], slips, design])[weight[rows] > 0])
        table = np.concatenate(parts)
        right, weight, slips = table[:, :3].T
        design, sign = np.ascontiguousarray(table[:, 3:]), 2 * right - 1
        with np.errstate(divide="ignore"):
            slipped, heeded = np.log(slips), np.log1p(-2 * slips)

        def loss(coefficients: NDArray) -> tuple[float, NDArray]:
            odds = sign * (design @ coefficients)  # for what was said
            seen = heeded - np.logaddexp(0, -odds)
            said = np.logaddexp(slipped, seen)
            return -weight @ said, -(weight * sign * np.exp(seen - said) * expit(-odds)) @ design

        probability = expit(design @ (mean := self._most_likely(loss)))
        variance, kept = probability * (1 - probability), (1 - 2 * slips) ** 2
        clarity = (
            kept * variance / np.maximum(kept * variance + slips * (1 - slips), 1e-300)
        )  # 1 with no slips
        information = design.T * (weight * variance * clarity) @ design
        return self._with(mean, information, information @ mean - loss(mean)[1])

    def _with(self, mean: NDArray, information: NDArray, pull: NDArray) -> Trust:
        precision = self.precision + information
        if self.information is not None and self.pull is not None:
            information, pull = self.information + information, self.pull + pull
        return replace(self, mean=mean, precision=precision, information=information, pull=pull)

    def knowing(self, other: Trust) -> Trust:
        """With what another trust in the same panel learned from checked brackets."""
        if other.information is None or other.pull is None:
            return self
        information, pull = priors.TEMPER * other.information, priors.TEMPER * other.pull
        mean = self._most_likely(lambda c: (c @ information @ c / 2 - pull @ c, information @ c - pull))
        return self._with(mean, information, pull)

    def following(self, earlier: Trust, temper: float, has_own_kinds: bool) -> Trust:
        """Give the prior of a warm start, where this trust has seen no checked bracket.

        What the ``earlier`` one learned counts by the share ``temper``. On another panel it tells only how the
        parsers that are in both compare, and tells that loosely.
        """
        kinds = self.kinds if has_own_kinds else earlier.kinds
        if self.parsers == earlier.parsers:
            precision = (1 - temper) * self.precision + temper * earlier.precision
            information, pull = (
                None if x is None else temper * x for x in (earlier.information, earlier.pull)
            )
            known = {"mean": earlier.mean, "precision": precision, "information": information, "pull": pull}
            return replace(self, kinds=kinds, is_ranked=self.is_ranked or earlier.is_ranked, **known)
        shared = [name for name in self.parsers if name in earlier.parsers]
        here, there = ([x.parsers.index(name) for name in shared] for x in (self, earlier))
        weights, information = earlier.mean[there], np.zeros_like(self.precision)
        free = np.outer(weights, weights) / max(
            weights @ weights, 1e-9
        )  # they may all grow or shrink together
        information[np.ix_(here, here)] = (np.eye(len(shared)) - free) / priors.CARRIED_SPREAD**2
        mean = self._most_likely(lambda c: (c @ information @ c / 2, information @ c))
        return replace(self, kinds=kinds, mean=mean, precision=self.precision + information)

    def updated(self, sample: Batch, checked: Sequence[Checked]) -> tuple[Trust, float]:
        """After the ``checked`` brackets, and the probability that a bracket needs on text like the ``sample``."""
        design_of = cache(self._design)  # the sample is often what was checked
        trust, (features, design) = self._after(checked, design_of) if checked else self, design_of(sample)
        votes = features.by_parser(features.votes, self.parsers)
        known = [
            np.array([values.get(name, np.nan) for name in self.parsers])
            for values in (self.accuracies, self.ceilings)
        ]

        def loss(coefficients: NDArray) -> tuple[float, NDArray]:
            gaps, slopes = misfit(*_implied_f1(design, votes, coefficients), *known)
            return gaps @ gaps / 2, gaps @ slopes

        mode = trust._most_likely(loss) if self.accuracies else trust.mean
        f1, slopes = _implied_f1(design, votes, mode)
        stated = misfit(f1, slopes, *known)[1]
        second, best = np.argsort(f1)[[-min(2, len(f1)), -1]]
        along = slopes[best] - slopes[second]
        doubt = np.sqrt(along @ np.linalg.solve(trust.precision + stated.T @ stated, along))
        lead = float(max(f1[best] - f1[second] - priors.SURE_LEAD * doubt, 0))
        trust = replace(trust, mode=mode, margins={self.parsers[best]: priors.MARGIN_BY_LEAD * lead})
        probability = features.shortlist.everywhere(expit(design @ mode))
        chosen = most_expected_f1(sample, probability).chosen
        expected = float(f_score(probability @ chosen, probability.sum(), chosen.sum()))
        threshold = expected / 2 - priors.UNPROPOSED
        if any(x.by_reader and trust._margin_fails_on(x, threshold) for x in checked):
            trust = replace(trust, margins={})
        return trust, threshold

    def _margin_fails_on(self, checked: Checked, threshold: float) -> bool:
        """Whether it decides more of the checked brackets wrongly than rightly, by over a standard error."""
        chosen, plain = (x.choose(checked.batch, threshold).chosen for x in (self, replace(self, margins={})))
        decided = checked.weight * (chosen != plain)
        wrong, right = decided @ (chosen != checked.right), decided @ (chosen == checked.right)
        return bool(wrong - right > np.sqrt(wrong + right))

    def choose(self, batch: Batch, threshold: float) -> Choice:
        features, design = self._design(batch)
        shortlist, probability = features.shortlist, expit(design @ self.mode)
        margins = shortlist.answered * [self.margins.get(name, 0.0) for name in batch.parsers]
        favour = shortlist.everywhere((features.opinions["support"] * margins).sum(axis=1))
        choice = most_expected_f1(batch, shortlist.everywhere(probability), threshold - favour)

        def leverage() -> NDArray:
            found = np.zeros((len(favour), design.shape[1]))
            whitened = design @ np.linalg.cholesky(np.linalg.inv(self.precision))
            found[shortlist.rows] = whitened * np.sqrt(probability * (1 - probability))[:, None]
            return found

        choice.leverage = leverage
        return choice


@dataclass
class TrustPrior:
    """What is pretrained."""

    signs: ErrorModel
    classifier: Coefficients

    def fit(self, batch: Batch, accuracies: Mapping[str, float] | None) -> tuple[Trust, float]:
        """The trust in the panel that ``batch`` is a sample of, and the probability that a bracket needs."""
        distance, stated = distances(batch, batch.votes), as_shares(accuracies or {})
        count = len(batch.parsers)
        is_ranked = len({chart.forest.text for chart in batch.charts if chart}) >= self.signs.fewest
        errors = self.signs.errors(batch, distance) if is_ranked else np.zeros(count)
        weights = weights_for(batch, errors, distance) if is_ranked else np.full(count, 1 / count)
        mean = np.array([*weights, *self.classifier.context.values()])
        covariance = priors.CONTEXT_SPREAD**2 * np.eye(len(mean))
        # Weight may pass from one parser to another, and all may grow or shrink together.
        covariance[:count, :count] = priors.WEIGHT_SPREAD**2 * (
            np.eye(count) - 1 / count + np.outer(weights, weights)
        )
        ceilings = f1_ceilings(stated, batch.parsers, distance, errors)
        precision, kinds = np.linalg.inv(covariance), Kinds.of(batch)
        trust = Trust(
            batch.parsers, kinds, self.classifier, mean, precision, stated, ceilings, mean, {}, is_ranked
        )
        return trust.updated(batch, ())
