"""Refuse gold trees that would teach a method something false."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np

from rankcombo.chart.truth import Truth
from rankcombo.utils.errors import RankcomboError

_OVERRIDE = "To fit anyway, give --no-check-gold (check_gold=False in set_params)."
_LONG, _FEWEST = 15, 50  # tokens; and distinct sentences of that length, on fewer of which nothing is judged
# Shares of long sentences that match exactly. The best real parsers get about half. A parser is refused if it is above
# the first, and surely above the second.
_TOO_EXACT, _BEYOND_REAL, _SURELY = 0.75, 0.62, 3  # the last in standard errors
_COMMON, _FEWEST_PHRASES = 0.01, 10  # of the brackets, and in number: a label that matters
_HARDLY = 0.05  # times as often: one side hardly has the other's label


def _refuse_memorised(truth: Truth) -> None:
    batch = truth.batch
    rows = list({tree.text: i for i, tree in enumerate(truth.trees) if tree.length >= _LONG}.values())
    for name, votes, answered in zip(batch.parsers, batch.votes.T, batch.answered[rows].T):
        if (count := answered.sum()) < _FEWEST:
            continue
        matched, gold, test = truth.counts(votes > 0)[rows][answered].T
        share = ((matched == gold) & (matched == test)).mean()
        if share > max(
            _TOO_EXACT, _BEYOND_REAL + _SURELY * np.sqrt(_BEYOND_REAL * (1 - _BEYOND_REAL) / count)
        ):
            raise RankcomboError(
                f"the parser {name!r} matches the gold tree exactly on {share:.0%} of {count:,} sentences with "
                f"{_LONG} or more tokens, where the best parsers reach about half. It was probably trained on these "
                f"trees, and a model would trust it far too much. Fit on trees that no parser has seen. {_OVERRIDE}"
            )


def _refuse_renamed(truth: Truth) -> None:
    """Look for a common label that only gold has, and one that only the parsers have over the same words."""
    batch, conventions = truth.batch, truth.batch.conventions
    written = Counter(label for tree in truth.trees for label, _, _ in tree.brackets())
    gold: Counter[str] = Counter()
    for label, count in written.items():
        gold[conventions.key_of(label)] += count
    labels, which = np.unique(batch.labels, return_inverse=True)
    counts = [np.bincount(which, votes, len(labels)) for votes in batch.votes.T if votes.any()]
    parsed = Counter(dict(zip(labels.tolist(), np.median(counts, axis=0).tolist() if counts else ())))
    least = max(_COMMON * gold.total(), _FEWEST_PHRASES)
    only_gold, only_parsed = (
        [label for label, count in own.most_common() if count >= least and other[label] < _HARDLY * count]
        for own, other in ((gold, parsed), (parsed, gold))
    )
    for ours, theirs in product(only_gold[:2], only_parsed[:2]):
        joined = [x for group in conventions.equivalent if {ours, theirs} & set(group) for x in group]
        others = [group for group in conventions.equivalent if not {ours, theirs} & set(group)]
        groups = (*others, tuple(dict.fromkeys([ours, theirs, *joined])))
        merged = truth.on(batch.under(replace(conventions, equivalent=groups)))
        if (shared := int(merged.right.sum() - truth.right.sum())) > gold[ours] / 2:
            raise RankcomboError(
                f"the gold trees have {ours} where the parsers have {theirs} ({shared:,} phrases), so a model would "
                f"learn to delete those. If they are one label, give --equivalent '{' '.join(map('='.join, groups))}'. "
                f"{_OVERRIDE}"
            )


def check_gold(truth: Truth) -> None:
    _refuse_renamed(truth)
    _refuse_memorised(truth)
