"""Train the consensus: a regression of error rates on traits, and one of brackets on their features."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from datafolder import CORPORA, Split
from panels import is_lopsided, training_panels

import rankcombo as rc
from rankcombo.chart.truth import Truth
from rankcombo.consensus.decision import BracketModel, ConsensusModel, parser_weights
from rankcombo.consensus.features import bracket_features
from rankcombo.consensus.kinds import Kinds, plain_share
from rankcombo.consensus.traits import sample_distances, traits
from rankcombo.stacking.calibration import logistic_fit
from rankcombo.stacking.columns import importances, matrix

PANELS = 100  # from each corpus
_EVEN_WEIGHT = 2  # of an even panel: most of our panels are lopsided, and most users' are not


def fit_traits(panels: Sequence[Truth]) -> dict[str, float]:
    rows, errors = [], []
    for truth in panels:
        batch, scores = truth.batch, truth.parser_scores()
        found = traits(batch, sample_distances(batch, batch.votes))
        scale = np.sqrt((1 if is_lopsided(scores.tolist()) else _EVEN_WEIGHT) / len(scores))
        rows.append(scale * matrix(found, list(found)))
        errors.append(scale * (scores.mean() - scores))
    return dict(
        zip(found, np.linalg.lstsq(np.concatenate(rows), np.concatenate(errors), rcond=None)[0].tolist())
    )


def fit_classifier(panels: Sequence[Truth]) -> BracketModel:
    """On the brackets that are in dispute, under the weights that the true error rates give."""
    tables, answers = [], []
    for truth in panels:
        batch = truth.batch
        weights = parser_weights(batch, 1 - truth.parser_scores(), sample_distances(batch, batch.votes))
        shortlist, columns = bracket_features(batch, weights, Kinds.of(batch))
        disputed = plain_share(shortlist) < 1
        tables.append(matrix(columns, list(columns))[disputed])
        answers.append(truth.right[shortlist.rows][disputed])
    rows, names = np.concatenate(tables), list(columns)
    with_bias = np.column_stack([rows, np.ones(len(rows))])
    *weights_found, bias = logistic_fit(
        with_bias, np.concatenate(answers), [0] * (len(names) + 1), 1
    ).tolist()
    measured = importances(lambda some: some @ weights_found, rows, names)
    return BracketModel(dict(zip(names, weights_found)), bias, measured)


def train(panels: Sequence[Truth]) -> rc.ConsensusCombiner:
    estimator = rc.ConsensusCombiner()
    estimator.model_ = ConsensusModel(fit_traits(panels), fit_classifier(panels))
    return estimator


def panels_by_corpus(data: Path) -> dict[str, list[Truth]]:
    return {
        name: list(training_panels(Split.read(data, name, "dev", with_strong=True), PANELS))
        for name in CORPORA
    }


def left_out_models(data: Path) -> dict[str, ConsensusModel | None]:
    """For each corpus, the model that was trained on the others."""
    panels = panels_by_corpus(data)
    return {
        name: train([p for other in panels if other != name for p in panels[other]]).model_ for name in panels
    }


def consensus_with(model: ConsensusModel | None, **parameters: object) -> rc.ConsensusCombiner:
    estimator = rc.ConsensusCombiner().set_params(**parameters)
    estimator.model_ = model
    return estimator
