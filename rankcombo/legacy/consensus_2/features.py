"""Its features."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.legacy.consensus_2 import kinds
from rankcombo.legacy.consensus_2.kinds import plain_share
from rankcombo.legacy.consensus_2.measures import by_parser
from rankcombo.legacy.consensus_2.panel import Panel
from rankcombo.legacy.consensus_2.traits import by_rank
from rankcombo.stacking.columns import Columns
from rankcombo.stacking.shortlist import Shortlist

_KEENNESS = 4  # the power of a parser's agreement on a sentence, which sharpens its weight there
_FLAT_ALPHA = 0.25


def best_votes(batch: Batch, panel: Panel) -> NDArray:
    """By bracket: the vote of the best parser that answered, or the mean vote of those that tie for it."""
    errors = np.where(batch.answered, by_parser(panel.errors, batch.parsers), np.inf)
    best = batch.shares(errors <= errors.min(axis=1, keepdims=True) + 1e-9)
    return (batch.votes * best[batch.bracket_sentence]).sum(axis=1)


def vote_features(batch: Batch, weights: Mapping[str, float]) -> tuple[Shortlist, Columns]:
    """Those that follow from the parsers' weights alone."""
    shares = batch.shares(by_parser(weights, batch.parsers))[batch.bracket_sentence]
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
    return shortlist, {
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


def bracket_features(batch: Batch, panel: Panel) -> tuple[Shortlist, Columns]:
    shortlist, columns = vote_features(batch, panel.weights)
    rows, asked = shortlist.rows, shortlist.answered
    soft = batch.marginals(batch.probabilities(NEUTRAL_ALPHA))[rows]
    shares = batch.shares(by_parser(panel.weights, batch.parsers))[shortlist.sentence]
    gentle = batch.shares(by_parser(panel.gentle_weights, batch.parsers))[shortlist.sentence]
    return shortlist, columns | {
        "flat support": (batch.marginals(batch.probabilities(_FLAT_ALPHA))[rows] * shares).sum(axis=1),
        "gentle support": (soft * gentle).sum(axis=1),
        "plain support": soft.sum(axis=1) / asked.sum(axis=1),
        "least support": np.where(asked, soft, 1).min(axis=1),
        "lead over rivals": columns["support"] - columns["rivals: crossing, most"],
        "plain vote against": shortlist.rivals(columns["plain vote"])[:, 0],
        "best parser's vote": best_votes(batch, panel)[rows],
        "least error": np.where(asked, by_parser(panel.errors, batch.parsers), 1).min(axis=1),
        "voters": asked.sum(axis=1),
        **kinds.rate_columns(kinds.kind_keys(shortlist), panel.rates),
    }
