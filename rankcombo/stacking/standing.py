"""A panel's standing, taken from a sample of its output, and the consensus's features that follow from it.

Saved models depend on what each column means: add columns, but change none.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.stacking import kinds
from rankcombo.stacking.columns import Columns
from rankcombo.stacking.shortlist import Shortlist
from rankcombo.stacking.trust import by_rank, plain_share
from rankcombo.stacking.weights import distances, gentle_weights, nearest_weights

Standing = dict[
    str, Any
]  # by parser's name: its "error", "weight" and "gentle" weight; and the kinds' "rates"
_KEENNESS = 4  # the power of a parser's agreement on a sentence, which sharpens its weight there
_FLAT_ALPHA = 0.25
# Marginals err less than the 1-best: where its error is known, by this times their distance from it; else by a share.
_LIST_GAIN, _LIST_SHARE = 1.5, 0.12
_GENTLENESS = {True: 0.3, False: 0.6}  # the gentle weights' part in the weights, by whether errors are known


def standing_of(batch: Batch, errors: NDArray, known: bool) -> Standing:
    marginals = batch.marginals(batch.probabilities(NEUTRAL_ALPHA))
    spread = ((marginals - batch.votes) ** 2).sum(axis=0) / (2 * batch.votes.sum(axis=0) + 1)
    soft = np.maximum(
        errors - (_LIST_GAIN * spread if known else _LIST_SHARE * errors * batch.has_lists), errors / 2
    )
    distance = distances(batch, marginals)
    gentle = gentle_weights(soft, distance)
    weights = _GENTLENESS[known] * gentle + (1 - _GENTLENESS[known]) * nearest_weights(soft, distance)
    shortlist = Shortlist(batch, np.zeros(len(batch.bracket_sentence)))
    values = {"error": errors, "weight": weights, "gentle": gentle}
    return {name: dict(zip(batch.parsers, own.tolist())) for name, own in values.items()} | {
        "rates": kinds.agreement_rates(kinds.kind_keys(shortlist), plain_share(shortlist))
    }


def by_parser(values: dict[str, float], parsers: Sequence[str]) -> NDArray:
    """A parser that was not in the sample is taken to be average."""
    return np.array([values.get(name, sum(values.values()) / len(values)) for name in parsers])


def best_votes(batch: Batch, standing: Standing) -> NDArray:
    """By bracket: the vote of the best parser that answered, or the mean vote of those that tie for it."""
    errors = np.where(batch.answered, by_parser(standing["error"], batch.parsers), np.inf)
    best = batch.shares(errors <= errors.min(axis=1, keepdims=True) + 1e-9)
    return (batch.votes * best[batch.bracket_sentence]).sum(axis=1)


def bracket_features(batch: Batch, standing: Standing) -> tuple[Shortlist, Columns]:
    shares = batch.shares(by_parser(standing["weight"], batch.parsers))[batch.bracket_sentence]
    soft, ranked = batch.marginals(batch.probabilities(NEUTRAL_ALPHA)), by_rank(batch)
    pooled = [(marginals * shares).sum(axis=1) for marginals in (soft, ranked, batch.votes)]
    shortlist = Shortlist(batch, np.maximum(pooled[0], pooled[1]))
    rows, asked = shortlist.rows, shortlist.answered
    support, shares, soft, votes = pooled[0][rows], shares[rows], soft[rows], batch.votes[rows]
    agreement = shortlist.agreement(votes, support)
    keen = shares * agreement**_KEENNESS + 1e-12 * asked
    favourites = shares >= shares.max(axis=1, keepdims=True) - 1e-9
    with_list = np.zeros(batch.answered.shape)
    with_list[batch.list_sentence, batch.list_parser] = batch.list_size > 1
    geometry = shortlist.geometry()
    columns = {
        "support": support,
        "support by rank": pooled[1][rows],
        "weighted vote": pooled[2][rows],
        "plain vote": plain_share(shortlist),
        "listed": ((soft > 0) * shares).sum(axis=1),
        "keen support": (soft * keen).sum(axis=1) / keen.sum(axis=1),
        "favourite's support": (soft * favourites).sum(axis=1) / favourites.sum(axis=1),
        **shortlist.named_rivals(support),
        "concentration": (shares**2).sum(axis=1),
        "share with lists": (with_list[shortlist.sentence] * shares).sum(axis=1),
        "agreement": (agreement * shares).sum(axis=1),
        "width": geometry["width"],
        "relative width": geometry["width"] / geometry["sentence length"],
        "not first": np.minimum(geometry["words before"], 1),
        "not last": np.minimum(geometry["words after"], 1),
        "copy": geometry["copy"],
    }
    if "rates" not in standing:  # a model of format version 1 knows only weights
        return shortlist, columns
    gentle = batch.shares(by_parser(standing["gentle"], batch.parsers))[shortlist.sentence]
    return shortlist, columns | {
        "flat support": (batch.marginals(batch.probabilities(_FLAT_ALPHA))[rows] * shares).sum(axis=1),
        "gentle support": (soft * gentle).sum(axis=1),
        "plain support": soft.sum(axis=1) / asked.sum(axis=1),
        "least support": np.where(asked, soft, 1).min(axis=1),
        "lead over rivals": support - columns["rivals: crossing, most"],
        "plain vote against": shortlist.rivals(columns["plain vote"])[:, 0],
        "best parser's vote": best_votes(batch, standing)[rows],
        "least error": np.where(asked, by_parser(standing["error"], batch.parsers), 1).min(axis=1),
        "voters": asked.sum(axis=1),
        **kinds.rate_columns(kinds.kind_keys(shortlist), standing["rates"]),
    }
