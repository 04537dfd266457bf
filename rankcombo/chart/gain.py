"""By how much one choice of brackets beats another, and how sure that is."""

from __future__ import annotations

from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.truth import Truth, f_score
from rankcombo.io.aliases import Groups
from rankcombo.metrics.parseval import Pairs
from rankcombo.metrics.significance import FEW_DOCUMENTS, bootstrap_interval, interval_of, resampled_totals
from rankcombo.metrics.summary import RESAMPLES, with_interval

_RESAMPLES = 500


class Gain(TypedDict):
    """A difference in F1, from -1 to 1, with its standard error and its 95% interval."""

    gain: float
    error: float
    low: float
    high: float


def resampled_gains(counts: NDArray, other: NDArray) -> NDArray:
    """The difference in F1 on resamples of the sentences, which are the same for any systems on so many.

    Each system has a row for each sentence: its matched, gold and test brackets.
    """
    totals = resampled_totals(np.column_stack([counts, other]), np.ones(len(counts), int), _RESAMPLES).T
    return f_score(*totals[:3]) - f_score(*totals[3:])


def gain_over(counts: NDArray, other: NDArray) -> Gain:
    gain, gains = f1_of(counts) - f1_of(other), resampled_gains(counts, other)
    low, high = interval_of(gains)
    return {"gain": float(gain), "error": float(np.std(gains)), "low": low, "high": high}


def f1_of(counts: NDArray) -> float:
    return float(f_score(*counts.sum(axis=0)))


def f1_interval(counts: NDArray) -> tuple[float, float]:
    """As ``rankcombo score`` gives it."""
    pairs = Pairs((gold, matched, test, 0, 0) for matched, gold, test in counts.astype(int).tolist())
    return bootstrap_interval(pairs, RESAMPLES)


def summed_by(groups: Groups | None, counts: NDArray) -> NDArray:
    """A row for each document, if there are enough to resample."""
    numbers = {name: i for i, name in enumerate(dict.fromkeys(() if groups is None else groups))}
    if groups is None or len(numbers) < FEW_DOCUMENTS:
        return counts
    sums = np.zeros((len(numbers), counts.shape[1]))
    np.add.at(sums, [numbers[name] for name in groups], counts)
    return sums


def best_parser(truth: Truth) -> tuple[str, NDArray]:
    """The parser with the highest F1, and its 1-best brackets."""
    best = int(truth.parser_scores().argmax())
    return truth.batch.parsers[best], truth.batch.votes[:, best] > 0


def figures(gain: Gain) -> str:
    return with_interval(gain["gain"], (gain["low"], gain["high"]), 100)


def in_words(gain: Gain, parser: str) -> str:
    verdict = "" if gain["low"] > 0 else " Combining does not clearly help on these parsers."
    return f"Held-out gain over the best parser, {parser}: {figures(gain)}.{verdict}"
