"""Whether a difference in scores is real.

Sentences with the same counts are interchangeable, so resampling draws from a histogram of them, and its cost
does not grow with the corpus.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.io.aliases import Groups
from rankcombo.metrics.parseval import Pairs, Result
from rankcombo.utils.errors import RankcomboError, warn

SEED = 0
FEW_DOCUMENTS = 8  # to resample
_BLOCK = 100  # resamples drawn at once


def check_groups(groups: Groups | None, sentences: int) -> None:
    if groups is None:
        return
    if len(groups) != sentences:
        raise RankcomboError(f"groups has {len(groups)} items for {sentences} sentences. Give one for each.")
    if (documents := len(set(groups))) < 2:
        raise RankcomboError("groups names only one document, which cannot be resampled. Leave it out.")
    if documents < FEW_DOCUMENTS:
        warn(
            f"groups names only {documents} documents, so the intervals may be far too narrow. Go by the p-values."
        )


def by_document(pairs: Pairs, groups: Groups | None) -> Pairs:
    """The units that are resampled, without their numbers: sentences, or the sums of those in each group."""
    if groups is None:
        kinds = Pairs()
        for pair, count in pairs.items():
            kinds[pair[:5]] += count
        return kinds
    documents, names = defaultdict(list), list(groups)
    for pair in pairs:
        documents[names[pair[5] - 1]].append(pair[:5])
    return Pairs(tuple(map(sum, zip(*sentences))) for sentences in documents.values())


def _columns(pairs: Pairs) -> tuple[NDArray, NDArray, NDArray]:
    """How often each kind of sentence occurs, and its F1 numerator and denominator for both systems."""
    kinds = sorted(pairs)
    gold, matched, test, first_matched, first_test = np.array(kinds, dtype=float).reshape(-1, 5).T
    system, first = (
        np.column_stack([2 * matched, gold + test]),
        np.column_stack([2 * first_matched, gold + first_test]),
    )
    return np.array([pairs[kind] for kind in kinds], dtype=np.int64), system, first


def _f1(totals: NDArray) -> NDArray:
    return totals[..., 0] / np.maximum(totals[..., 1], 1)


def _blocks(resamples: int) -> list[int]:
    return [min(_BLOCK, resamples - done) for done in range(0, resamples, _BLOCK)]


def resampled_totals(rows: NDArray, counts: NDArray, resamples: int) -> NDArray:
    """The bootstrap: the sum of the sentences' ``rows`` in each resample. ``counts`` says how many have each row."""
    random = np.random.default_rng(SEED)
    return np.concatenate(
        [random.multinomial(counts.sum(), counts / counts.sum(), size) @ rows for size in _blocks(resamples)]
    )


def interval_of(values: NDArray) -> tuple[float, float]:
    """The 95% percentile interval."""
    low, high = np.quantile(values, [0.025, 0.975])
    return float(low), float(high)


def bootstrap_interval(pairs: Pairs, resamples: int) -> tuple[float, float]:
    """Of one system's F1."""
    alone = Pairs()
    for kind, count in pairs.items():
        alone[*kind[:3], 0, 0] += count
    counts, system, _ = _columns(alone)
    return interval_of(_f1(resampled_totals(system, counts, resamples))) if len(counts) else (0.0, 0.0)


def paired_gain(pairs: Pairs, resamples: int) -> tuple[float, tuple[float, float]]:
    """A system's F1 less the first system's, and the interval of that."""
    counts, system, first = _columns(pairs)
    if not len(counts):
        return 0.0, (0.0, 0.0)
    totals = resampled_totals(np.hstack([system, first]), counts, resamples)
    gain = float(_f1(counts @ system) - _f1(counts @ first))
    return gain, interval_of(_f1(totals[:, :2]) - _f1(totals[:, 2:]))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's (1979) correction, for asking all these questions at once."""
    order = np.argsort(p_values, kind="stable")
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)].tolist()


def randomisation_test(pairs: Pairs, resamples: int) -> float:
    """The two-sided p-value of the difference in F1, swapping the two systems' trees sentence by sentence."""
    counts, system, first = _columns(pairs)
    system_total, first_total = counts @ system, counts @ first
    observed = abs(_f1(system_total) - _f1(first_total))
    random = np.random.default_rng(SEED)
    extreme = 0
    for size in _blocks(resamples):
        moved = random.binomial(counts, 0.5, (size, len(counts))) @ (system - first)
        extreme += int((abs(_f1(system_total - moved) - _f1(first_total + moved)) >= observed - 1e-12).sum())
    return (extreme + 1) / (resamples + 1)


def binomial_test(result: Result, first: Result) -> dict[str, float]:
    """Henderson and Brill's test, on the brackets that only one of the two systems has.

    If the systems are equal, each such bracket is as likely to be one's as the other's. The right ones test
    recall, and the wrong ones precision.
    """
    from scipy.special import bdtr

    def two_sided(a: int, b: int) -> float:
        return min(1.0, 2 * float(bdtr(min(a, b), a + b, 0.5))) if a + b else 1.0

    scores = result.score, first.score
    right = [score.matched - result.shared_right for score in scores]
    wrong = [score.test - result.shared - only for score, only in zip(scores, right)]
    return {"p_precision": two_sided(*wrong), "p_recall": two_sided(*right)}
