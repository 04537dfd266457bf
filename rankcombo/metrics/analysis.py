"""The public ways to look behind a score: what goes wrong, and whether a difference is real."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import Any, NamedTuple

from rankcombo.io.repair.table import RepairsLike
from rankcombo.metrics.parseval import PREDICTED, Wanted, score_systems
from rankcombo.metrics.significance import by_document, check_groups, paired_gain, randomisation_test
from rankcombo.metrics.summary import RESAMPLES
from rankcombo.trees.conventions import ConventionsLike, as_conventions
from rankcombo.utils.errors import RankcomboError


class Comparison(NamedTuple):
    """What :func:`compare` returns: a difference in F1 from -1 to 1, its 95% interval, and its p-value."""

    gain: float
    interval: tuple[float, float]
    p_value: float


def compare(
    gold: Any,
    trees: Any,
    other_trees: Any,
    *,
    groups: Iterable[Hashable] | None = None,
    resamples: int = RESAMPLES,
    conventions: ConventionsLike = None,
    repairs: RepairsLike = "auto",
) -> Comparison:
    """By how much ``trees`` beat ``other_trees``, with the bootstrap and the paired test of ``rankcombo score``.

    Parameters
    ----------
    gold, trees, other_trees
        As for :func:`evaluate`, and so are ``conventions`` and ``repairs``.
    groups : sequence, optional
        Each sentence's document. Whole documents are then resampled.
    resamples : int

    Returns
    -------
    Comparison
        A named tuple of ``gain``, ``interval`` and the two-sided ``p_value``. F1 is from 0 to 1.

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (N Owls) (V hunt))"
    >>> rc.compare([good] * 9, [good] * 9, [flat] * 9).gain
    0.5
    """
    if not (isinstance(resamples, Integral) and resamples > 0):
        raise RankcomboError(f"resamples={resamples!r} is not understood. Give a whole number of 1 or more.")
    if isinstance(groups, str):
        raise RankcomboError("groups is one string. Give a list with each sentence's document.")
    systems, wanted = {"the other trees": other_trees, PREDICTED: trees}, Wanted(numbers=groups is not None)
    pairs = score_systems(gold, systems, as_conventions(conventions), wanted, repairs)[1].pairs
    documents = None if groups is None else list(groups)
    check_groups(documents, pairs.total())
    units = by_document(Counter({pair: n for pair, n in pairs.items() if any(pair[:-1])}), documents)
    return Comparison(*paired_gain(units, resamples), randomisation_test(units, resamples))


def error_types(
    gold: Any, predicted: Any, *, conventions: ConventionsLike = None, repairs: RepairsLike = "auto"
) -> list[dict[str, Any]]:
    """Group the wrong and missing brackets by the edits that repair them. It takes what :func:`evaluate` does.

    Returns
    -------
    list of dict
        The costliest first. Each has the ``type``, its wider ``kind``, the ``count`` of edits, and the ``brackets``
        that they account for. A wrong label also has ``label`` and ``gold_label``.

    Examples
    --------
    >>> import rankcombo as rc
    >>> gold = "(VP (V hunt) (NP (NP (N mice)) (PP (P in) (N barns))))"
    >>> rc.error_types([gold], ["(VP (V hunt) (NP (N mice)) (PP (P in) (N barns)))"])
    [{'type': 'PP attachment', 'kind': 'attachment', 'count': 1, 'brackets': 1}]
    """
    result = score_systems(gold, {PREDICTED: predicted}, as_conventions(conventions), Wanted([0]), repairs)[0]
    return result.error_types()
