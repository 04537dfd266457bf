"""The signs of a parser's error rate that need no gold trees. None knows a parser's name, a label or a word."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.legacy.consensus_3.weights import distances, typical
from rankcombo.stacking.columns import Columns

_USUAL_DISTANCE = 0.15  # which is believed of two parsers before ...
_FEW_SENTENCES = 10  # ... so many sentences have been seen
_FEW_BRACKETS = 20  # by which a share of brackets is shrunk
_IMPARTIAL = 0.7, 0.95  # a judge's distance from the nearer of two, over theirs: from no say to a full one
_FEW_JUDGES = 0.4  # by which their mean verdict is shrunk
_CLEAR = 0.2  # a verdict beyond this says little more
_TWINS = 0.35  # of the typical distance: parsers that are nearer yet are copies, which says nothing of their accuracy


def sample_distances(batch: Batch, marginals: NDArray) -> NDArray:
    """The ``distances`` of a sample, drawn toward a usual one where two parsers share few distinct sentences."""
    distinct = len({chart.forest.text for chart in batch.charts if chart})
    shared = np.minimum(batch.answered.T @ batch.answered.astype(float), distinct)
    found = (shared * distances(batch, marginals) + _FEW_SENTENCES * _USUAL_DISTANCE) / (
        shared + _FEW_SENTENCES
    )
    return found * (1 - np.eye(len(found)))


def _verdicts(distance: NDArray) -> NDArray:
    """Where two parsers differ, the others side more with the better. One that resembles either is no fair judge."""
    between = np.maximum(distance, 1e-9)[:, :, None]
    from_one, from_other = distance[:, None, :], distance[None, :, :]
    say = np.interp(np.minimum(from_one, from_other) / between, _IMPARTIAL, [0, 1])
    verdict = ((from_one - from_other) / between * say).sum(axis=2) / (say.sum(axis=2) + _FEW_JUDGES)
    found = (_CLEAR * np.tanh(verdict / _CLEAR) * distance).mean(axis=1)
    return np.minimum(
        found, np.sort(found)[-2:][0]
    )  # the worst shows in its mean distance, and would count twice


def _mean_distance(distance: NDArray) -> NDArray:
    usual, others = typical(distance), 1 - np.eye(len(distance))
    return (
        usual
        * (np.log(np.maximum(distance / usual, _TWINS)) * others).sum(axis=1)
        / max(len(distance) - 1, 1)
    )


def _listed_by_others(batch: Batch, distance: NDArray) -> NDArray:
    """Where two parsers differ, the better one's brackets are more often further down the other's list."""
    votes, listed = batch.votes, batch.marginals(np.ones(len(batch.tree_rank))) > 0
    lacks = (1 - votes) * batch.answered[batch.bracket_sentence]
    disputed = votes.T @ lacks
    excess = (votes.T @ (lacks * listed) - disputed / 2) / (disputed + _FEW_BRACKETS) * batch.has_lists
    unheard = _FEW_JUDGES / (_FEW_JUDGES + max(len(distance) - 2, 0))  # third parsers tell more
    return unheard**2 * ((excess - excess.T) * distance).mean(axis=1)


def traits(batch: Batch, distance: NDArray) -> Columns:
    """By parser, relative to the panel, and on the scale of ``distance``."""
    found = {
        "verdicts": _verdicts(distance),
        "mean distance": _mean_distance(distance),
        "listed by others": _listed_by_others(batch, distance),
    }
    return {name: values - values.mean() for name, values in found.items()}
