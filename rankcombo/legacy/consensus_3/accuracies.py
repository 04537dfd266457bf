"""What the user says of each parser's F1, and what follows for the parsers that are left out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.utils.errors import RankcomboError

# Two parsers are about this share of the worse one's error apart, and equals seldom much more than their error.
_APART = 0.88
_TOO_FAR_FOR_EQUALS = 1.1, 1.3  # where doubt of that begins, and where it ends


def as_shares(accuracies: Mapping[str, float]) -> dict[str, float]:
    scales = {100 if value > 1 else 1 for value in accuracies.values()}
    if len(scales) > 1:
        raise RankcomboError(
            f"the accuracies {dict(accuracies)} mix shares with percentages. Write them all like 95.6."
        )
    return {str(name): value / max(scales) for name, value in accuracies.items()}


def given_errors(accuracies: Mapping[str, float], parsers: Sequence[str]) -> tuple[NDArray, NDArray]:
    """Each parser's 1 - F1, and whether it was stated."""
    shares = as_shares(accuracies)
    if unknown := sorted(shares.keys() - set(parsers)):
        raise RankcomboError(f"an accuracy names the parser {unknown[0]!r}. Use one of {', '.join(parsers)}.")
    return np.array([1 - shares.get(name, 0) for name in parsers]), np.array(
        [name in shares for name in parsers]
    )


def with_stated(
    inferred: NDArray, distance: NDArray, accuracies: Mapping[str, float], parsers: Sequence[str]
) -> NDArray:
    """The error rates, with the stated ones in place of the ``inferred``.

    An unstated parser keeps its inferred difference from the stated ones, unless it is too far from the best of them to
    be its equal. Then that distance gives its error.
    """
    errors, stated = given_errors(accuracies, parsers)
    errors = np.maximum(errors, 1e-3)
    guessed = inferred + (errors - inferred)[stated].mean()
    best = np.where(stated, errors, np.inf).argmin()
    apart = distance[best]
    if (pairs := np.triu(stated[:, None] & stated, 1)).any():  # they show how far apart this panel's are
        apart = apart / max(1, np.median((distance / np.maximum(errors[:, None], errors))[pairs]) / _APART)
    doubt = np.interp(apart / errors[best], _TOO_FAR_FOR_EQUALS, [0, 1])
    return np.where(stated, errors, guessed + doubt * np.maximum(apart / _APART - guessed, 0))
