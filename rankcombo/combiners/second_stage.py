"""Fit and apply the stage in which the stacker hears its scorers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.base.folds import make_folds
from rankcombo.chart.batch import Batch, offsets_of
from rankcombo.chart.truth import Truth
from rankcombo.stacking import classifier
from rankcombo.stacking.blending import Examples, fit_stage
from rankcombo.stacking.calibration import expit
from rankcombo.stacking.columns import matrix
from rankcombo.stacking.scorers import HeldOut, ScorerEvidence
from rankcombo.stacking.shortlist import CATEGORIES

_FOLDS = 4
_UNPROPOSED = -3.0  # log odds, before any evidence, against a bracket that no parser has


def _lots(held_out: Sequence[HeldOut], count: int) -> list[tuple[NDArray, list[Any]]]:
    """The sentences that every scorer held out, in lots that share their scorers."""
    which = np.full((len(held_out), count), -1)
    for row, own in zip(which, held_out):
        for i, (sentences, _) in enumerate(own):
            row[sentences] = i
    kinds, kind = np.unique(which.T, axis=0, return_inverse=True)
    return [
        (np.flatnonzero(kind.ravel() == k), [own[i][1] for own, i in zip(held_out, chosen)])
        for k, chosen in enumerate(kinds)
        if chosen.min() >= 0
    ]


def fit_second_stage(
    model: Any,
    truth: Truth,
    first: NDArray,
    held_out: Sequence[HeldOut],
    names: Sequence[str],
    n_jobs: int | None,
) -> tuple[dict[str, Any], Truth, NDArray] | None:
    """The stage as plain data; the held-out sentences with the scorers' brackets; and their probabilities."""
    lots = _lots(held_out, len(truth.batch))
    if not lots:
        return None
    evidence = [
        ScorerEvidence(
            truth.take(rows).batch, first[np.isin(truth.batch.bracket_sentence, rows)], scorers, names
        )
        for rows, scorers in lots
    ]
    sentences = [sentence for own in evidence for sentence in own.batch.sentences]
    whole = Batch(sentences, truth.batch.conventions, evidence[0].batch.parsers)
    seen = truth.take(np.concatenate([rows for rows, _ in lots])).on(whole)
    starts = offsets_of([len(own.batch.bracket_sentence) for own in evidence])
    rows = np.concatenate([start + own.shortlist.rows for start, own in zip(starts, evidence)])

    columns, symbols = list(evidence[0].columns), sorted({name for own in evidence for name in own.symbols})
    tables = [matrix(own.columns, columns) for own in evidence]
    for table, own in zip(tables, evidence):  # each lot numbered its own symbols
        table[:, : len(CATEGORIES)] = np.searchsorted(symbols, own.symbols)[
            table[:, : len(CATEGORIES)].astype(int)
        ]
    simple, doubt = (np.concatenate([getattr(own, name) for own in evidence]) for name in ("simple", "doubt"))
    examples = Examples(
        columns,
        np.concatenate(tables),
        symbols,
        simple,
        doubt,
        whole.bracket_sentence[rows],
        seen.right[rows],
    )
    safe = [1.0, *[0.0] * (simple.shape[1] - 3), _UNPROPOSED, 0.0]
    stage = fit_stage(model, examples, safe, make_folds(len(whole), _FOLDS), n_jobs)
    probability = np.zeros(len(seen.right))
    probability[rows] = expit(stage.held_out)
    state = {"classifier": stage.classifier, "weights": stage.weights, "importances": stage.importances}
    return state | {"features": columns, "scorers": list(names)}, seen, probability


def second_probability(
    stage: dict[str, Any], batch: Batch, first: NDArray, scorers: Sequence[Any]
) -> tuple[Batch, NDArray]:
    evidence = ScorerEvidence(batch, first, scorers, stage["scorers"])
    features = matrix(evidence.columns, stage["features"])
    columns = np.column_stack(
        [classifier.log_odds(stage["classifier"], features, evidence.symbols), evidence.simple]
    )
    return evidence.batch, evidence.shortlist.everywhere(expit(columns @ stage["weights"]))
