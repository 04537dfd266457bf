"""What the user says of each parser's F1, as error rates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.utils.errors import RankcomboError

LEAST_ERROR = 0.005
_FARTHEST = 0.8  # of the sum of their errors: real parsers share enough errors never to be farther apart


def stated_errors(
    accuracies: Mapping[str, float], parsers: Sequence[str], inferred: NDArray, distance: NDArray
) -> tuple[NDArray, NDArray]:
    """Each parser's error rate, and which were stated. The ``inferred`` ones are brought to the same scale."""
    errors, stated = given_errors(accuracies, parsers)
    errors = np.maximum(errors, LEAST_ERROR)
    pairs = np.triu(stated[:, None] & stated, 1)
    if pairs.any():  # scores that were published for easier text
        errors *= max(1, np.median((distance / (errors[:, None] + errors))[pairs]) / _FARTHEST)
    anchored = inferred * np.exp(np.log(errors / inferred)[stated].mean())
    # A parser errs at least about as often as it differs from a better one.
    guessed = np.maximum(anchored, distance[np.where(stated, errors, np.inf).argmin()])
    return np.where(stated, errors, guessed), stated


def given_errors(accuracies: Mapping[str, float], parsers: Sequence[str]) -> tuple[NDArray, NDArray]:
    """Each parser's 1 - F1, and whether it was stated. The estimator has checked that all are on one scale."""
    scale = 100 if max(accuracies.values()) > 1 else 1
    shares = {str(name): value / scale for name, value in accuracies.items()}
    if unknown := sorted(shares.keys() - set(parsers)):
        raise RankcomboError(f"an accuracy names the parser {unknown[0]!r}. Use one of {', '.join(parsers)}.")
    return np.array([1 - shares.get(name, 0) for name in parsers]), np.array([x in shares for x in parsers])
