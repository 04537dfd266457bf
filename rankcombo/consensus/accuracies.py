"""What the user says of each parser's F1, as error rates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.consensus.weights import LEAST_ERROR
from rankcombo.utils.errors import RankcomboError

_FARTHEST = 0.8  # of the sum of their errors: real parsers share enough errors never to be farther apart


def as_shares(accuracies: Mapping[str, float]) -> dict[str, float]:
    scales = {100 if value > 1 else 1 for value in accuracies.values()}
    if len(scales) > 1:
        raise RankcomboError(
            f"the accuracies {dict(accuracies)} mix shares with percentages. Write them all like 95.6."
        )
    return {str(name): value / max(scales) for name, value in accuracies.items()}


def stated_errors(
    accuracies: Mapping[str, float], parsers: Sequence[str], inferred: NDArray, distance: NDArray
) -> tuple[NDArray, NDArray]:
    """Each parser's error rate, and which were stated. The ``inferred`` ones are brought to the same scale."""
    shares = as_shares(accuracies)
    for name in sorted(shares.keys() - set(parsers)):
        raise RankcomboError(f"an accuracy names the parser {name!r}. Use one of {', '.join(parsers)}.")
    stated = np.array([name in shares for name in parsers])
    errors = np.maximum([1 - shares.get(name, 0) for name in parsers], LEAST_ERROR)
    pairs = np.triu(stated[:, None] & stated, 1)
    if pairs.any():  # scores that were published for easier text
        errors *= max(1, np.median((distance / (errors[:, None] + errors))[pairs]) / _FARTHEST)
    anchored = inferred * np.exp(np.log(errors / inferred)[stated].mean())
    # A parser errs at least about as often as it differs from a better one.
    guessed = np.maximum(anchored, distance[np.where(stated, errors, np.inf).argmin()])
    return np.where(stated, errors, guessed), stated
