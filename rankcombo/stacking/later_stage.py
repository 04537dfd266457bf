"""The stage that a warm start adds to a stacker.

It blends, in log odds, the earlier stages' probability with that of a first stage that has seen only the new trees,
and with each parser's own opinion. Its weights are drawn toward a mean of the first two.

Saved models depend on what each column's name means: add columns, but change none.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from rankcombo.base.earlier import Step
from rankcombo.base.folds import Folds, held_out_values
from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.io.sentence import Sentence
from rankcombo.stacking.calibration import logistic_fit, logit
from rankcombo.stacking.columns import Columns, matrix, named
from rankcombo.stacking.first_stage import FirstStage
from rankcombo.stacking.shortlist import Shortlist

EARLIER, FRESH = "log odds of the earlier stages", "log odds of the fresh stage"
_OPINION = "opinion of {}"
_SMOOTHING = 3e-3  # of a probability, for its log odds
_PULL, _NEWCOMER_PULL = 30.0, 0.5  # on the weights of the two log odds, and on that of a new parser's opinion


Probabilities = tuple[Batch, NDArray]  # of each of the batch's brackets


class Opinions(NamedTuple):
    shortlist: Shortlist
    columns: Columns  # by its rows


def opinions_on(batch: Batch, earlier: Probabilities, fresh: NDArray | None) -> Opinions:
    """Lay side by side the probabilities of two batches of the same sentences, which may have other parsers."""
    earlier_batch, earlier_probability = earlier
    proposers = [name for name in earlier_batch.parsers if not isinstance(name, str)]
    wider = batch
    if proposers:
        sentences = [
            Sentence(x.parse_lists | old.select(proposers).parse_lists, x.identity)
            for x, old in zip(batch.sentences, earlier_batch.sentences)
        ]
        wider = Batch(sentences, batch.conventions, [*batch.parsers, *proposers])
    marginals = wider.marginals(wider.probabilities(NEUTRAL_ALPHA))[:, : len(batch.parsers)]
    answered = batch.answered[wider.bracket_sentence]
    vote = marginals.sum(axis=1) / np.maximum(answered.sum(axis=1), 1)
    new = vote if fresh is None else wider.carried_from(batch, fresh)
    is_heard = earlier_batch.answered[wider.bracket_sentence].any(axis=1)
    old = np.where(is_heard, wider.carried_from(earlier_batch, earlier_probability), new)
    shortlist = Shortlist(wider, np.maximum(old, new))
    rows = shortlist.rows
    columns = {
        EARLIER: logit(old[rows], _SMOOTHING),
        FRESH: logit(new[rows], _SMOOTHING),
        "bias": np.ones(len(rows)),
    }
    columns |= named(batch.parsers, ((2 * marginals - 1) * answered)[rows], _OPINION)
    return Opinions(shortlist, columns)


class Lesson(NamedTuple):
    opinions: Opinions
    right: NDArray  # by bracket
    counts: NDArray  # by bracket: how many observations it is


class Prior(NamedTuple):
    """Where the blend's weights start, and how firmly each is drawn there. Any other starts at 0, with ``pull``."""

    centres: dict[str, float]
    pulls: dict[str, float]
    pull: float

    @classmethod
    def of(cls, step: Step, worth: float, has_fresh_stage: bool) -> Prior:
        """The earlier stages are ``worth`` so many new trees."""
        kept = 1 - step.share if has_fresh_stage else 1.0
        newcomers = {_OPINION.format(name): _NEWCOMER_PULL for name in step.newcomers}
        return cls(
            {EARLIER: kept, FRESH: 1 - kept}, {EARLIER: _PULL, FRESH: _PULL} | newcomers, max(worth, _PULL)
        )


def blend_weights(lessons: Sequence[Lesson], prior: Prior) -> dict[str, float]:
    names = list(lessons[0].opinions.columns)
    table = np.concatenate(
        [
            np.column_stack([right[shortlist.rows], counts[shortlist.rows], matrix(columns, names)])
            for (shortlist, columns), right, counts in lessons
        ]
    )
    centres = [prior.centres.get(name, 0.0) for name in names]
    pulls = np.array([prior.pulls.get(name, prior.pull) for name in names])
    return dict(zip(names, logistic_fit(table[:, 2:], table[:, 0], centres, pulls, table[:, 1]).tolist()))


def blended(opinions: Opinions, weights: dict[str, float]) -> NDArray:
    """Give each bracket of the opinions' batch its probability."""
    return opinions.shortlist.everywhere(
        expit(matrix(opinions.columns, list(weights)) @ list(weights.values()))
    )


def held_out_blend(lessons: Sequence[Lesson], folds: Folds, prior: Prior) -> NDArray:
    """Give each bracket of the first lesson its probability under a blend that did not see its sentence."""
    (opinions, right, counts), *others = lessons
    sentence = opinions.shortlist.batch.bracket_sentence
    every = np.unique(sentence)
    fitted = [
        (
            unseen,
            blend_weights([Lesson(opinions, right, counts * np.isin(sentence, seen)), *others], prior),
        )
        for seen, unseen in folds or [(every, every)]
    ]
    return held_out_values(fitted, sentence, lambda weights, rows: blended(opinions, weights)[rows])


@dataclass
class LaterStage:
    """Where there were only answers to learn from, the plain vote stands in for a first stage."""

    parsers: list[str]
    reranker: Any  # an estimator in a fitted model, and its predictor in a predictor
    first_stage: FirstStage | None
    weights: dict[str, float]

    def opinions(self, batch: Batch, earlier: Probabilities, n_best: int | None) -> Opinions:
        batch = batch.with_parsers(self.parsers)
        reranked = self.reranker.weigh(batch) if self.reranker else None
        fresh = self.first_stage.probability(batch, reranked, n_best) if self.first_stage else None
        return opinions_on(batch, earlier, fresh)

    def probability(self, batch: Batch, earlier: Probabilities, n_best: int | None) -> Probabilities:
        opinions = self.opinions(batch, earlier, n_best)
        return opinions.shortlist.batch, blended(opinions, self.weights)
