"""The stacker's first stage, which weighs what the parsers and a reranker say of each bracket.

Saved models depend on what each column's name means: add columns, but change none.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.base.folds import Folds, HeldOut
from rankcombo.base.parameters import ALPHAS, maximise
from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.chart.truth import Truth
from rankcombo.decode.brackets import chosen_above
from rankcombo.predict.predictor import as_vector
from rankcombo.stacking._rivals import RELATIONS
from rankcombo.stacking.calibration import bounded, logit
from rankcombo.stacking.columns import named
from rankcombo.stacking.shortlist import Shortlist
from rankcombo.stacking.stage import BIAS, Evidence, Stage, fit_stage

_VOTE = "log odds of support"
_SHARPER = 4.0  # marginals are also taken at alpha times and over this
_RERANKER_ALPHAS = {"flat marginal": 0.3, "marginal": 0.7}
_SAMPLE = 1000  # sentences, which are enough to tune alpha on


@dataclass
class Vote:
    """The weighted vote over n-best lists, on which the features rest."""

    priors: dict[str, float]
    alpha: float
    with_lists: NDArray  # marks the parsers that gave lists in training

    @classmethod
    def fit(cls, truth: Truth, n_best: int | None) -> Vote:
        sample = truth.sample(_SAMPLE)
        batch, priors = sample.batch, sample.parser_priors()

        def score(alpha: float) -> float:
            support = batch.support(batch.tree_weights(priors, batch.probabilities(alpha, n_best)))
            return sample.score(chosen_above(batch, support, 0.5))

        alpha = maximise(score, ALPHAS, NEUTRAL_ALPHA) if batch.has_lists.any() else NEUTRAL_ALPHA
        return cls(dict(zip(batch.parsers, truth.parser_priors().tolist())), alpha, truth.batch.has_lists)


@dataclass
class FirstStage:
    """``reranked`` is the reranker's score of each tree, if there is a reranker."""

    vote: Vote
    stage: Stage

    @classmethod
    def fit(
        cls,
        model: Any,
        truth: Truth,
        reranked: NDArray | None,
        folds: Folds,
        n_best: int | None,
        n_jobs: int | None,
    ) -> tuple[FirstStage, HeldOut, NDArray]:
        """With each fold's, and the held-out probabilities. Until the folds show better, the vote alone is safe."""
        vote = Vote.fit(truth, n_best)
        shortlist, evidence = parsers_evidence(truth.batch, vote, reranked, n_best)
        right = truth.right[shortlist.rows]
        stage, by_fold, held_out = fit_stage(
            model, evidence, shortlist.sentence, right, {_VOTE: 1.0}, folds, n_jobs
        )
        return (
            cls(vote, stage),
            [(rows, cls(vote, one)) for rows, one in by_fold],
            shortlist.everywhere(held_out),
        )

    def probability(self, batch: Batch, reranked: NDArray | None, n_best: int | None) -> NDArray:
        shortlist, evidence = parsers_evidence(batch, self.vote, reranked, n_best)
        return shortlist.everywhere(self.stage.probability(evidence))


def reranked_marginals(batch: Batch, scores: NDArray, alpha: float) -> NDArray:
    """Each bracket's probability under a softmax of the reranker's scores over the sentence's distinct trees."""
    trees = np.flatnonzero(batch.within(None))
    distinct = trees[np.unique((batch.tree_sentence << 32 | batch.tree_root)[trees], return_index=True)[1]]
    sentence, top = batch.tree_sentence[distinct], np.full(len(batch), -np.inf)
    np.maximum.at(top, sentence, scores[distinct])
    mass, weights = np.exp(alpha * (scores[distinct] - top[sentence])), np.zeros(len(scores))
    weights[distinct] = mass / np.bincount(sentence, mass)[sentence]
    return batch.support(weights)


def parsers_evidence(
    batch: Batch, vote: Vote, reranked: NDArray | None, n_best: int | None
) -> tuple[Shortlist, Evidence]:
    shares = batch.shares(as_vector(vote.priors, batch.parsers, "priors"))[batch.bracket_sentence]
    alphas = vote.alpha / _SHARPER, vote.alpha, vote.alpha * _SHARPER
    by_parser = [*(batch.marginals(batch.probabilities(alpha, n_best)) for alpha in alphas), batch.votes]
    pooled = [(marginals * shares).sum(axis=1) for marginals in by_parser]
    shortlist = Shortlist(batch, np.maximum(pooled[0], pooled[1]))
    rows = shortlist.rows
    support = pooled[1][rows]
    # A parser that failed is taken to go along with the rest, which is how it will least mislead.
    flat, usual, sharp, votes = (
        np.where(shortlist.answered, marginals[rows], everyone[rows, None])
        for marginals, everyone in zip(by_parser, pooled)
    )
    against = shortlist.rivals(usual)
    certainty = shortlist.totals(usual**2) / np.maximum(shortlist.totals(usual), 1e-9)
    columns = named(batch.parsers, votes, "vote of {}")
    listing = np.array(batch.parsers, dtype=object)[vote.with_lists].tolist()
    kinds = {"flat marginal": flat, "marginal": usual, "sharp marginal": sharp, "certainty": certainty}
    for kind, values in kinds.items():
        columns |= named(listing, values[:, vote.with_lists], f"{kind} of {{}}")
    for name, everyone in zip(("flat support", "support", "sharp support", "weighted vote"), pooled):
        columns[name] = everyone[rows]
    columns |= named(batch.parsers, against[:, RELATIONS.index("crossing, most")], "crossing rival of {}")
    columns |= named(batch.parsers, against[:, RELATIONS.index("same span")], "same-span rivals of {}")
    columns |= shortlist.named_rivals(support)
    columns |= named(batch.parsers, shortlist.agreement(votes, support), "agreement of {}")
    columns |= shortlist.geometry()
    if reranked is not None:
        for name, alpha in _RERANKER_ALPHAS.items():
            columns[f"reranker: {name}"] = reranked_marginals(batch, reranked, alpha)[rows]
        columns |= shortlist.named_rivals(columns["reranker: marginal"], "reranker's rivals")
    baselines = {_VOTE: logit(bounded(support)), BIAS: np.ones(len(rows))}
    return shortlist, Evidence(shortlist.symbols(), columns, baselines, support)
