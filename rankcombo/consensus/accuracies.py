"""What the user says of each parser's F1, as noisy observations of the F1 that the model expects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.consensus import priors
from rankcombo.utils.errors import RankcomboError


def as_shares(accuracies: Mapping[str, float]) -> dict[str, float]:
    scales = {100 if value > 1 else 1 for value in accuracies.values()}
    if len(scales) > 1:
        raise RankcomboError(
            f"the accuracies {dict(accuracies)} mix shares with percentages. Write them all like 95.6."
        )
    return {str(name): value / max(scales) for name, value in accuracies.items()}


def f1_ceilings(
    accuracies: Mapping[str, float], parsers: Sequence[str], distance: NDArray, inferred: NDArray
) -> dict[str, float]:
    """The most that each unstated parser can score, given how far it is from the stated ones.

    A figure from easier text would put a parser above its betters, so that is allowed for unless agreement favours it.
    """
    if unknown := sorted(accuracies.keys() - set(parsers)):
        raise RankcomboError(f"an accuracy names the parser {unknown[0]!r}. Use one of {', '.join(parsers)}.")
    allowance = np.where(inferred <= inferred.min() + 1e-9, 1, priors.HARDER_TEXT)
    ceilings = [
        accuracies[name] + 2 * harder * (1 - accuracies[name]) - apart / (1 - priors.LEAST_SHARED)
        for name, apart, harder in zip(parsers, distance, allowance)
        if name in accuracies
    ]
    found = zip(parsers, np.min(ceilings, axis=0).tolist()) if ceilings else ()
    return {name: ceiling for name, ceiling in found if name not in accuracies}


def misfit(f1: NDArray, slopes: NDArray, stated: NDArray, ceilings: NDArray) -> tuple[NDArray, NDArray]:
    """How far the expected ``f1`` is from what is known, in standard deviations, and the slopes of that.

    ``stated`` and ``ceilings`` are NaN where they say nothing. The text may be harder or easier than that on which
    the figures were measured, so a gap that all parsers share counts for nothing.
    """
    counted = is_stated = ~np.isnan(stated)
    if not is_stated.any():
        return f1[:0], slopes[:0]
    gap = f1 - np.where(is_stated, stated, ceilings)
    for _ in gap:
        counted = is_stated | (gap > gap[counted].mean())
    gap, slopes = gap[counted], slopes[counted]
    return (gap - gap.mean()) / priors.ACCURACY_NOISE, (slopes - slopes.mean(axis=0)) / priors.ACCURACY_NOISE
