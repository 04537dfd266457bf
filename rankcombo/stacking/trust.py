"""Whom to trust when there are no gold trees, and the bracket features that follow from it.

Nothing here knows a parser's name, a label or a word. Saved models depend on what each column means.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.stacking.columns import Columns
from rankcombo.stacking.shortlist import Shortlist

TRAITS = ("copies", "distance", "error", "vouched for")
_MOST_WEIGHT = 0.43  # of one parser among three or more: just short of overruling the rest
_ALIKE = 0.5  # of the typical distance, within which two parsers are near copies
_KEENNESS = 4  # the power of a parser's agreement on a sentence, which sharpens its weight there
_HALF_SURE = 30  # distinct sentences, at which a trait counts for half


def _mean(values: NDArray, weights: NDArray, axis: tuple[int, ...], otherwise: float) -> NDArray:
    return ((values * weights).sum(axis) + 1e-3 * otherwise) / (weights.sum(axis) + 1e-3)


def _by_rank(batch: Batch) -> NDArray:
    """Marginals that ignore the scores, whose scale may be anything."""
    weights = 1 / (1.0 + batch.tree_rank)
    return batch.marginals(weights / batch.over_lists(np.add, weights))


def traits(batch: Batch) -> NDArray:
    """Parsers by ``TRAITS``, on a log scale and relative to the panel.

    ``copies`` counts the parsers that are nearly this one. ``distance`` is 1 - F1 to the others. ``error``
    takes each distance for the sum of two parsers' own errors, and solves every triple. ``vouched for`` is how
    often the brackets that it alone has stand lower in another's list.
    """
    votes, asked = batch.votes, batch.answered[batch.bracket_sentence].astype(float)
    sizes = votes.T @ asked
    distance = 1 - (2 * votes.T @ votes + 1) / (sizes + sizes.T + 1)
    count = len(distance)
    typical = max(distance.sum() / max(count * (count - 1), 1), 1e-3)
    alike = np.exp(-((distance / (_ALIKE * typical)) ** 4))
    copies = alike.sum(axis=1)
    apart = (1 - alike) / copies  # how much the second parser tells of the first
    own_error = (distance[:, :, None] + distance[:, None, :] - distance[None]) / 2
    error = _mean(own_error, apart[:, :, None] * apart[:, None, :] * (1 - alike)[None], (1, 2), typical / 2)

    alone = votes * (votes.sum(axis=1) == 1)[:, None]
    listed = _by_rank(batch) > 0
    in_other = ((alone.T @ listed) + 1) / (alone.sum(axis=0)[:, None] + 10)
    judges = (1 - alike) * batch.has_lists
    vouched = _mean(np.log(in_other) - _mean(np.log(in_other), judges, (0,), 0), judges, (1,), 0)

    scaled = np.column_stack([copies, _mean(distance, apart, (1,), typical), np.maximum(error, typical / 10)])
    found = np.column_stack([np.log(scaled + 1e-9), vouched])
    seen = len({chart.forest.text for chart in batch.charts if chart})
    return (found - found.mean(axis=0)) * seen / (seen + _HALF_SURE)


def parser_weights(traits: NDArray, trait_weights: NDArray) -> NDArray:
    """Agreement can show that a parser is good, but not that it should overrule all the others together."""
    weights = softmax(traits @ trait_weights)
    equal = 1 / len(weights)
    if len(weights) > 2 and weights.max() > _MOST_WEIGHT:
        weights = equal + (weights - equal) * (_MOST_WEIGHT - equal) / (weights.max() - equal)
    return weights


def bracket_features(batch: Batch, weights: NDArray) -> tuple[Shortlist, Columns]:
    shares = batch.shares(weights)[batch.bracket_sentence]
    soft, ranked = batch.marginals(batch.probabilities(NEUTRAL_ALPHA)), _by_rank(batch)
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
        "plain vote": votes.sum(axis=1) / asked.sum(axis=1),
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
