"""The stacker's second stage, which weighs its scorers against the first stage.

Scorers read the words. One that has ``propose(batch)``, as the span scorer does, also adds brackets to the chart.
Saved models depend on what each column's name means: add columns, but change none.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from rankcombo.base.folds import make_folds
from rankcombo.base.scorer import HeldOut
from rankcombo.chart.batch import Batch, offsets_of
from rankcombo.chart.truth import Truth
from rankcombo.io.sentence import Sentence
from rankcombo.stacking.calibration import logit
from rankcombo.stacking.columns import Columns
from rankcombo.stacking.shortlist import Shortlist
from rankcombo.stacking.stage import Evidence, Stage, fit_stage
from rankcombo.utils.errors import RankcomboError

_FOLDS = 4
_SMOOTHING = 1e-3  # of a probability, for its log odds
_UNPROPOSED = -3.0  # log odds, before any evidence, against a bracket that no parser has


@dataclass
class SecondStage:
    """``first`` holds the first stage's probability of each bracket."""

    titles: list[str]  # of the scorers, in the names of their columns
    stage: Stage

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
        folds, titles = _common_folds(held_out, len(truth.batch)), _titles(scorers)
        if not folds:
            return None, truth, first
        shortlists, evidence = zip(
            *(
                _evidence(
                    truth.take(rows).batch,
                    first[np.isin(truth.batch.bracket_sentence, rows)],
                    by_fold,
                    titles,
                )
                for rows, by_fold in folds
            )
        )
        batches = [shortlist.batch for shortlist in shortlists]
        whole = Batch(
            [x for batch in batches for x in batch.sentences], truth.batch.conventions, batches[0].parsers
        )
        truth = truth.take(np.concatenate([rows for rows, _ in folds])).on(whole)
        starts = offsets_of([len(batch.bracket_sentence) for batch in batches])
        rows = np.concatenate([start + shortlist.rows for start, shortlist in zip(starts, shortlists)])
        safe = [1.0, *[0.0] * (evidence[0].baselines.shape[1] - 3), _UNPROPOSED, 0.0]  # the first stage alone
        probability = np.zeros(len(truth.right))
        stage, probability[rows] = fit_stage(
            model,
            Evidence.joined(evidence),
            whole.bracket_sentence[rows],
            truth.right[rows],
            safe,
            make_folds(len(whole), _FOLDS),
            n_jobs,
        )
        return cls(titles, stage), truth, probability

    def probability(self, batch: Batch, first: NDArray, scorers: Sequence[Any]) -> tuple[Batch, NDArray]:
        """The batch with the scorers' brackets added, and the probability of each."""
        shortlist, evidence = _evidence(batch, first, scorers, self.titles)
        return shortlist.batch, shortlist.everywhere(self.stage.probability(evidence))


def _titles(scorers: Sequence[Any]) -> list[str]:
    names = [type(scorer).__name__ for scorer in scorers]
    return [f"{name} {i}" if names.count(name) > 1 else name for i, name in enumerate(names, 1)]


def _common_folds(held_out: Sequence[HeldOut], count: int) -> list[tuple[NDArray, list[Any]]]:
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
    """The same sentences, with each scorer that proposes brackets as a further parser."""
    proposals = {
        f"\0scorer {i}": scorer.propose(batch)
        for i, scorer in enumerate(scorers)
        if hasattr(scorer, "propose")
    }
    if not proposals:
        return batch
    sentences = [
        Sentence(
            sentence.answers | {name: answers[i] for name, answers in proposals.items()}, sentence.identity
        )
        for i, sentence in enumerate(batch.sentences)
    ]
    return Batch(sentences, batch.conventions, [*batch.parsers, *proposals])


def _columns_of(scorer: Any, title: str, batch: Batch) -> Columns:
    found = scorer.weigh(batch)
    given = (
        {f"{title}: {name}": found[name] for name in found} if isinstance(found, Mapping) else {title: found}
    )
    columns = {name: np.asarray(values, dtype=float) for name, values in given.items()}
    for values in columns.values():
        if values.shape != batch.bracket_sentence.shape or not np.isfinite(values).all():
            raise RankcomboError(
                f"{title}.weigh gave the wrong shape, or NaN. Return a finite number for each bracket."
            )
    return columns


def _evidence(
    batch: Batch, first: NDArray, scorers: Sequence[Any], titles: Sequence[str]
) -> tuple[Shortlist, Evidence]:
    wider = _with_proposals(batch, scorers)
    start, end = batch.spans.T
    moved = wider.locate(batch.bracket_sentence, start, end, batch.brackets["label"], batch.brackets["copy"])
    stacked, listed = np.zeros((2, len(wider.bracket_sentence) + 1))  # the last is for any that has no place
    np.maximum.at(stacked, moved, first)
    listed[moved] = 1
    scores: Columns = {}
    for scorer, title in zip(scorers, titles):
        scores |= _columns_of(scorer, title, wider)
    chances = [name for name in scores if name.endswith(": probability")]
    shortlist = Shortlist(wider, np.max([stacked[:-1], *map(scores.__getitem__, chances)], axis=0))
    rows = shortlist.rows
    columns = {name: values[rows] for name, values in scores.items()}
    others = [np.arcsinh(values) for name, values in columns.items() if name not in chances]
    columns |= {"first stage": stacked[rows], "from a parser": listed[rows]}
    odds = [logit(columns[name], _SMOOTHING) for name in ("first stage", *chances)]
    columns["mean opinion"] = mean = expit(np.mean(odds, axis=0))
    columns |= shortlist.named_rivals(mean, "mean opinion's rivals") | shortlist.geometry()
    for name in ("first stage", *chances):
        columns[f"{name}, crossing rival"] = shortlist.rivals(columns[name])[:, 0]
        columns[f"{name}, agreement"] = shortlist.agreement(columns[name][:, None], mean)[:, 0]
    baselines = np.column_stack([*odds, *others, 1 - listed[rows], np.ones(len(rows))])
    return shortlist, Evidence(shortlist.symbols(), columns, baselines, mean)
