"""How the consensus of format version 4 estimated the parsers' errors. Nothing here ever changes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch


def _outvoted(distance: NDArray) -> NDArray:
    between = np.maximum(distance, 1e-9)[:, :, None]
    from_one, from_other = distance[:, None, :], distance[None, :, :]
    say = np.minimum(np.minimum(from_one, from_other) / between, 1) ** 8
    verdict = ((from_one - from_other) / between * say).sum(axis=2) / (say.sum(axis=2) + 0.4)
    found = (0.2 * np.tanh(verdict / 0.2) * distance).mean(axis=1)
    return np.minimum(found, np.sort(found)[-2:][0])


def _listed_by_others(batch: Batch, distance: NDArray) -> NDArray:
    votes, listed = batch.votes, batch.marginals(np.ones(len(batch.tree_rank))) > 0
    lacks = (1 - votes) * batch.answered[batch.bracket_sentence]
    disputed = votes.T @ lacks
    excess = (votes.T @ (lacks * listed) - disputed / 2) / (disputed + 10) * batch.has_lists
    return ((excess - excess.T) * distance).mean(axis=1) / max(len(distance) - 1, 1) ** 3


@dataclass
class ErrorModel4:
    weights: dict[str, float]
    fewest: int = 0

    def errors(self, batch: Batch, distance: NDArray) -> NDArray:
        signs = {
            "outvoted": _outvoted(distance),
            "mean distance": distance.sum(axis=1) / max(len(distance) - 1, 1),
            "listed by others": _listed_by_others(batch, distance),
        }
        return np.sum(
            [weight * (signs[name] - signs[name].mean()) for name, weight in self.weights.items()], axis=0
        )
