"""Train the consensus: a regression of error rates on their signs, and one of brackets on their features."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from datafolder import CORPORA, Split
from panels import is_lopsided, training_panels

import rankcombo as rc
from rankcombo.chart.truth import Truth
from rankcombo.consensus.agreement import distances, error_signs, weights_for
from rankcombo.consensus.features import Features
from rankcombo.consensus.trust import Coefficients, TrustPrior
from rankcombo.stacking.calibration import logistic_fit
from rankcombo.stacking.columns import importances, matrix
from rankcombo.stacking.kinds import Kinds

PANELS = 100  # from each corpus
_EVEN_WEIGHT = 2  # of an even panel: most of our panels are lopsided, and most users' are not


def fit_signs(panels: Sequence[Truth]) -> dict[str, float]:
    rows, errors = [], []
    for truth in panels:
        batch, scores = truth.batch, truth.parser_scores()
        found = error_signs(batch, distances(batch, batch.votes))
        scale = np.sqrt((1 if is_lopsided(scores.tolist()) else _EVEN_WEIGHT) / len(scores))
        rows.append(scale * matrix(found, list(found)))
        errors.append(scale * (scores.mean() - scores))
    return dict(
        zip(found, np.linalg.lstsq(np.concatenate(rows), np.concatenate(errors), rcond=None)[0].tolist())
    )


def fit_classifier(panels: Sequence[Truth]) -> Coefficients:
    """Under the weights that the true error rates give."""
    tables, answers = [], []
    for truth in panels:
        batch = truth.batch
        weights = weights_for(batch, 1 - truth.parser_scores(), distances(batch, batch.votes))
        features = Features(batch, Kinds.of(batch))
        opinions = {
            name: features.by_parser(x, batch.parsers) @ weights for name, x in features.opinions.items()
        }
        names = [*opinions, *features.context]
        tables.append(matrix(opinions | features.context, names))
        answers.append(truth.right[features.shortlist.rows])
    rows = np.concatenate(tables).astype(float)
    found = logistic_fit(rows, np.concatenate(answers), [0] * len(names), 1)
    by_name = dict(zip(names, found.tolist()))
    parts = ({name: by_name[name] for name in part} for part in (opinions, features.context))
    return Coefficients(next(parts), next(parts), importances(lambda some: some @ found, rows, names))


def train(panels: Sequence[Truth]) -> rc.ConsensusCombiner:
    estimator = rc.ConsensusCombiner()
    estimator.model_ = TrustPrior(fit_signs(panels), fit_classifier(panels))
    return estimator


def panels_by_corpus(data: Path) -> dict[str, list[Truth]]:
    return {
        name: list(training_panels(Split.read(data, name, "dev", with_strong=True), PANELS))
        for name in CORPORA
    }


def left_out_models(data: Path) -> dict[str, TrustPrior | None]:
    """For each corpus, the model that was trained on the others."""
    panels = panels_by_corpus(data)
    return {
        name: train([p for other in panels if other != name for p in panels[other]]).model_ for name in panels
    }


def consensus_with(model: TrustPrior | None, **parameters: object) -> rc.ConsensusCombiner:
    estimator = rc.ConsensusCombiner().set_params(**parameters)
    estimator.model_ = model
    return estimator
