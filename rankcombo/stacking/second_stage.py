"""The stacker's second stage, which weighs its scorers against the first stage.

Scorers read the words. One that has ``propose(batch)``, as the span scorer does, also adds brackets to the chart.
Saved models depend on what each column's name means: add columns, but change none.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from rankcombo.base.folds import HeldOut, folds_of
from rankcombo.chart.batch import Batch, offsets_of
from rankcombo.chart.truth import Truth
from rankcombo.io.sentence import Sentence
from rankcombo.stacking.calibration import logit
from rankcombo.stacking.columns import Columns
from rankcombo.stacking.shortlist import Shortlist
from rankcombo.stacking.stage import BIAS, Evidence, Stage, fit_stage
from rankcombo.utils.errors import RankcomboError

_FOLDS = 4
_SMOOTHING = 1e-3  # of a probability, for its log odds
FIRST_STAGE = "first stage"
# The blend before any evidence: the first stage alone, with odds against a bracket that no parser has.
_SAFE = {f"log odds of {FIRST_STAGE}": 1.0, "from no parser": -3.0}


@dataclass
class SecondStage:
    """``first`` holds the first stage's probability of each bracket."""

    titles: list[str]  # of the scorers, in the names of their columns
    stage: Stage
    probabilities: list[str] = field(default_factory=list)  # the columns that are weighed as such

    @classmethod
    def fit(
        cls,
        model: Any,
        truth: Truth,
        first: NDArray,
        scorers: Sequence[Any],
        held_out: Sequence[HeldOut],
        n_jobs: int | None,
    ) -> tuple[SecondStage | None, Truth, NDArray]:
        """With the sentences that the scorers held out, and their brackets' held-out probabilities.

        If there are none, there is no second stage, and the first stage's sentences and probabilities stand.
        """
        folds, titles = common_folds(held_out, len(truth.batch)), _titles(scorers)
        if not folds:
            return None, truth, first
        shortlists, evidence = [], []
        for rows, by_fold in folds:
            own = first[np.isin(truth.batch.bracket_sentence, rows)]
            opinions = _opinions(truth.take(rows).batch, own, by_fold, titles)
            shortlist, part = _evidence(opinions, opinions.probabilities)
            shortlists.append(shortlist)
            evidence.append(part)
        batches = [shortlist.batch for shortlist in shortlists]
        whole = Batch(
            [x for batch in batches for x in batch.sentences], truth.batch.conventions, batches[0].parsers
        )
        truth = truth.take(np.concatenate([rows for rows, _ in folds])).on(whole)
        starts = offsets_of([len(batch.bracket_sentence) for batch in batches])
        rows = np.concatenate([start + shortlist.rows for start, shortlist in zip(starts, shortlists)])
        probability = np.zeros(len(truth.right))
        stage, _, probability[rows] = fit_stage(
            model,
            Evidence.joined(evidence),
            whole.bracket_sentence[rows],
            truth.right[rows],
            _SAFE,
            folds_of(truth, _FOLDS),
            n_jobs,
        )
        return cls(titles, stage, opinions.probabilities), truth, probability

    def probability(self, batch: Batch, first: NDArray, scorers: Sequence[Any]) -> tuple[Batch, NDArray]:
        """The batch with the scorers' brackets added, and the probability of each."""
        shortlist, evidence = _evidence(_opinions(batch, first, scorers, self.titles), self.probabilities)
        return shortlist.batch, shortlist.everywhere(self.stage.probability(evidence))


def _titles(scorers: Sequence[Any]) -> list[str]:
    names = [type(scorer).__name__ for scorer in scorers]
    return [f"{name} {i}" if names.count(name) > 1 else name for i, name in enumerate(names, 1)]


def common_folds(held_out: Sequence[HeldOut], count: int) -> list[tuple[NDArray, list[Any]]]:
    """The sentences that every scorer held out, in folds that each have one version of each scorer."""
    fold_of = np.full((count, len(held_out)), -1)
    for scorer, folds in enumerate(held_out):
        for fold, (sentences, _) in enumerate(folds):
            fold_of[sentences, scorer] = fold
    combinations, which = np.unique(fold_of, axis=0, return_inverse=True)
    return [
        (np.flatnonzero(which.ravel() == i), [folds[fold][1] for folds, fold in zip(held_out, combination)])
        for i, combination in enumerate(combinations)
        if combination.min() >= 0
    ]


def _with_proposals(batch: Batch, scorers: Sequence[Any]) -> Batch:
    """The same sentences, with each scorer that proposes brackets as a further parser, known by its number."""
    proposals: dict[Any, Any] = {
        i: scorer.propose(batch) for i, scorer in enumerate(scorers) if hasattr(scorer, "propose")
    }
    if not proposals:
        return batch
    sentences = [
        Sentence(
            sentence.parse_lists | {who: parse_lists[i] for who, parse_lists in proposals.items()},
            sentence.identity,
        )
        for i, sentence in enumerate(batch.sentences)
    ]
    return Batch(sentences, batch.conventions, [*batch.parsers, *proposals])


class _Opinions(NamedTuple):
    """Of each bracket of a batch that has the scorers' proposals."""

    batch: Batch
    first: NDArray  # the first stage's probability
    listed: NDArray  # 1 if a parser has it
    scores: Columns
    probabilities: list[str]  # the columns that their scorers call a probability


def _opinions(batch: Batch, first: NDArray, scorers: Sequence[Any], titles: Sequence[str]) -> _Opinions:
    wider = _with_proposals(batch, scorers)
    stacked, listed = (wider.carried_from(batch, values) for values in (first, np.ones(len(first))))
    opinions = _Opinions(wider, stacked, listed, {}, [])
    for scorer, title in zip(scorers, titles):
        found = scorer.weigh(wider)
        for key, values in found.items() if isinstance(found, Mapping) else [(None, found)]:
            name, values = title if key is None else f"{title}: {key}", np.asarray(values, dtype=float)
            if values.shape != wider.bracket_sentence.shape or not np.isfinite(values).all():
                raise RankcomboError(
                    f"{title}.weigh gave the wrong shape, or NaN. Return a finite number for each bracket."
                )
            opinions.scores[name] = values
            if key == "probability":
                opinions.probabilities.append(name)
    return opinions


def _evidence(opinions: _Opinions, probabilities: Sequence[str]) -> tuple[Shortlist, Evidence]:
    highest = np.max([opinions.first, *(opinions.scores[name] for name in probabilities)], axis=0)
    shortlist = Shortlist(opinions.batch, highest)
    rows, chances = shortlist.rows, [FIRST_STAGE, *probabilities]
    columns = {name: values[rows] for name, values in opinions.scores.items()}
    others = {
        f"arcsinh of {name}": np.arcsinh(columns[name]) for name in columns if name not in probabilities
    }
    columns |= {FIRST_STAGE: opinions.first[rows], "from a parser": opinions.listed[rows]}
    odds = {f"log odds of {name}": logit(columns[name], _SMOOTHING) for name in chances}
    columns["mean opinion"] = mean = expit(np.mean(list(odds.values()), axis=0))
    columns |= shortlist.named_rivals(mean, "mean opinion's rivals") | shortlist.geometry()
    for name in chances:
        columns[f"{name}, crossing rival"] = shortlist.rivals(columns[name])[:, 0]
        columns[f"{name}, agreement"] = shortlist.agreement(columns[name][:, None], mean)[:, 0]
    baselines = odds | others | {"from no parser": 1 - opinions.listed[rows], BIAS: np.ones(len(rows))}
    return shortlist, Evidence(shortlist.symbols(), columns, baselines, mean)
