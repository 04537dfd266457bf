"""Train the consensus: a regression of error rates on their signs, and one of brackets on their features."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from datafolder import CORPORA, Split
from masc_panel import masc_panel
from numpy.typing import NDArray
from panels import is_lopsided, training_panels
from scipy.optimize import least_squares

import rankcombo as rc
from rankcombo.chart.truth import Truth
from rankcombo.consensus.agreement import distances, weights_for
from rankcombo.consensus.errors import ErrorModel, Observation, observations
from rankcombo.consensus.features import Features
from rankcombo.consensus.trust import Coefficients, TrustPrior
from rankcombo.stacking.calibration import logistic_fit
from rankcombo.stacking.columns import Columns, importances, matrix
from rankcombo.stacking.kinds import Kinds

PANELS = {1000: 110, 300: 30, 100: 30}  # from each corpus, by their sentences
_CLASSIFIED = 200  # sentences of a panel, which are enough for the brackets' classifier
_PULL = 0.02  # on each weight, toward 0
_OUTLYING = 0.02  # a miss in F1, past which it counts less
_EVEN_WEIGHT = 2  # of an even panel: most of our panels are lopsided, and most users' are not


class Seen(NamedTuple):
    """All that training needs of one panel."""

    f1: NDArray
    distance: NDArray
    observations: dict[str, Observation]
    opinions: Columns  # of some of its brackets, under the weights that the true error rates give
    context: Columns
    right: NDArray

    @classmethod
    def of(cls, truth: Truth) -> "Seen":
        batch, f1 = truth.batch, truth.parser_scores()
        distance, part = distances(batch, batch.votes), truth.sample(_CLASSIFIED)
        weights, features = weights_for(batch, 1 - f1, distance), Features(part.batch, Kinds.of(batch))
        opinions = {
            name: features.by_parser(x, batch.parsers) @ weights for name, x in features.opinions.items()
        }
        right = part.right[features.shortlist.rows]
        return cls(f1, distance, observations(batch, distance), opinions, features.context, right)


def fit_errors(panels: Sequence[Seen]) -> ErrorModel:
    """Fit the signs' weights and the observations' noise to each parser's F1, less its panel's mean."""
    seen, distance, parser, weight = [], [], [], []
    f1: list[float] = []
    for scores, apart, observed, *_ in panels:
        seen.append(observed)
        distance.append(apart.ravel() / len(scores))
        parser.append(np.repeat(np.arange(len(scores)), len(scores)) + len(f1))
        f1 += (scores - scores.mean()).tolist()
        weight += [(1 if is_lopsided(scores.tolist()) else _EVEN_WEIGHT) / len(scores)] * len(scores)
    pairs = {
        name: Observation(
            {sign: np.concatenate([x[name].signs[sign].ravel() for x in seen]) for sign in first.signs},
            np.concatenate([x[name].evidence.ravel() for x in seen]),
        )
        for name, first in seen[0].items()
    }
    signs = [sign for observation in pairs.values() for sign in observation.signs]
    owner, share = np.concatenate(parser), np.concatenate(distance)
    # The weights, and then the logarithms of the noise.
    start = np.array([*(sign == "verdict" for sign in signs), 0, 5, 0, 0], dtype=float)
    pull = np.array(
        [_PULL if sign in pairs["words"].signs else _PULL / 5 for sign in signs] + [_PULL / 5] * 4
    )

    def model(values: NDArray) -> ErrorModel:
        noise = np.exp(values[len(signs) :]).reshape(-1, 2).tolist()
        return ErrorModel(dict(zip(signs, values.tolist())), dict(zip(pairs, noise)))

    def misses(values: NDArray) -> NDArray:
        estimated = np.bincount(owner, model(values).leads(pairs) * share)
        return np.concatenate([(estimated - f1) * np.sqrt(weight), pull * (values - start)])

    return model(least_squares(misses, start, loss="soft_l1", f_scale=_OUTLYING).x)


def fit_classifier(panels: Sequence[Seen]) -> Coefficients:
    opinions, context = panels[0].opinions, panels[0].context
    names = [*opinions, *context]
    rows = np.concatenate([matrix(x.opinions | x.context, names) for x in panels]).astype(float)
    found = logistic_fit(rows, np.concatenate([x.right for x in panels]), [0] * len(names), 1)
    by_name = dict(zip(names, found.tolist()))
    parts = ({name: by_name[name] for name in part} for part in (opinions, context))
    return Coefficients(next(parts), next(parts), importances(lambda some: some @ found, rows, names))


def train(panels: Sequence[Seen]) -> rc.ConsensusCombiner:
    estimator = rc.ConsensusCombiner()
    estimator.model_ = TrustPrior(fit_errors(panels), fit_classifier(panels))
    return estimator


def panels_by_corpus(data: Path) -> dict[str, list[Seen]]:
    def seen(split: Split) -> list[Seen]:
        return [
            Seen.of(panel) for size, count in PANELS.items() for panel in training_panels(split, count, size)
        ]

    found = {name: seen(Split.read(data, name, "dev", with_strong=True)) for name in CORPORA}
    return found | {"masc": seen(masc_panel(data))}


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
