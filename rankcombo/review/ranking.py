"""Order questions by the errors that their answers should remove: where they are asked, and everywhere else.

With the parameters' covariance C, and the information F that all the input's brackets hold on them, about tr(FC) / 4
errors are owed to doubt about the parameters. An answer shrinks C. That is counted before the next question is
chosen, so the first ones differ in what they teach.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.consensus.priors import GUESSING

_TEACHING = 100  # questions, after which one more changes C little


def most_useful(gains: Sequence[float], leverages: Sequence[NDArray], information: NDArray) -> list[int]:
    """The questions' indices. Each has the errors that it should remove, and its brackets' leverage."""
    if not gains:
        return []
    sizes = [len(leverage) for leverage in leverages]
    owner = np.repeat(np.arange(len(gains)), sizes)
    # An answer is one observation, which says nothing if it was a guess.
    rows = (1 - GUESSING) * np.concatenate(leverages) / np.sqrt(sizes)[owner, None]
    precision, open_gains, order = np.eye(rows.shape[1]), np.array(gains), []
    for _ in range(min(len(gains), _TEACHING)):
        moves = rows @ np.linalg.inv(precision)
        saved, seen = (
            np.bincount(owner, (moves * other).sum(axis=1)) for other in (moves @ information, rows)
        )
        value = open_gains + saved / (1 + seen) / 4
        order.append(best := int(value.argmax()))
        open_gains[best] = value[best] = -np.inf
        precision += rows[owner == best].T @ rows[owner == best]
    return order + np.argsort(-value, kind="stable")[: len(gains) - len(order)].tolist()
