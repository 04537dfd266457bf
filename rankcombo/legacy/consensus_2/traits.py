"""Whom to trust when there are no gold trees. Nothing here knows a parser's name, a label or a word."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.legacy.consensus_2 import kinds, measures
from rankcombo.legacy.consensus_2.accuracies import LEAST_ERROR
from rankcombo.legacy.consensus_2.copies import likeness
from rankcombo.legacy.consensus_2.kinds import plain_share
from rankcombo.stacking.shortlist import Shortlist

TRAITS = ("copies", "distance", "error", "vouched for", "conventional", "unattested")
_SOME = 20  # disputed brackets, by which a mean over a parser's own is shrunk
_SLIGHT = 0.1  # of a log error rate: a smaller difference is no reason to side with one of two parsers
_HALF_SURE = 30  # distinct sentences, at which a trait counts for half


def _mean(values: NDArray, weights: NDArray, axis: tuple[int, ...], otherwise: float) -> NDArray:
    return ((values * weights).sum(axis) + 1e-3 * otherwise) / (weights.sum(axis) + 1e-3)


def by_rank(batch: Batch) -> NDArray:
    """Marginals that ignore the scores, whose scale may be anything."""
    weights = 1 / (1.0 + batch.tree_rank)
    return batch.marginals(weights / batch.over_lists(np.add, weights))


def _unattested(keys: dict[str, NDArray], share: NDArray) -> NDArray:
    """By row: the share of its kinds of which no other bracket has a majority."""
    majority = share > 0.5
    kinds = (np.unique(key, return_inverse=True)[1] for key in keys.values())
    return np.mean([np.bincount(kind, majority)[kind] == majority for kind in kinds], axis=0)


def _habits(batch: Batch) -> NDArray:
    shortlist = Shortlist(batch, np.zeros(len(batch.bracket_sentence)))
    keys, share = kinds.kind_keys(shortlist), plain_share(shortlist)
    usual = np.mean(list(kinds.rate_columns(keys, kinds.agreement_rates(keys, share)).values()), axis=0)
    values = np.column_stack([usual, _unattested(keys, share)])[share < 1]
    votes = batch.votes[shortlist.rows][share < 1]
    centred = values - values.sum(axis=0) / max(len(values), 1)
    return votes.T @ centred / (votes.sum(axis=0) + _SOME)[:, None]


def traits(batch: Batch) -> NDArray:
    """Parsers by ``TRAITS``, relative to the panel; the first four on a log scale.

    ``copies`` counts the parsers that are nearly this one. ``distance`` is 1 - F1 to the others. ``error``
    takes each distance for the sum of two parsers' own errors, and solves every triple. ``vouched for`` is how
    often the brackets that it alone has stand lower in another's list. A weak parser falls back on the
    usual: ``conventional`` is how often the panel agrees on the kinds of its disputed brackets, and ``unattested``
    how many of those kinds it never agrees on.
    """
    votes = batch.votes
    distance = measures.distances(batch, votes)
    typical, alike = measures.typical(distance), likeness(distance)
    copies = alike.sum(axis=1)
    apart = (1 - alike) / copies  # how much the second parser tells of the first
    by_triple = (distance[:, :, None] + distance[:, None, :] - distance[None]) / 2
    error = _mean(by_triple, apart[:, :, None] * apart[:, None, :] * (1 - alike)[None], (1, 2), typical / 2)

    alone = votes * (votes.sum(axis=1) == 1)[:, None]
    listed = by_rank(batch) > 0
    in_other = ((alone.T @ listed) + 1) / (alone.sum(axis=0)[:, None] + 10)
    judges = (1 - alike) * batch.has_lists
    vouched = _mean(np.log(in_other) - _mean(np.log(in_other), judges, (0,), 0), judges, (1,), 0)

    scaled = np.column_stack([copies, _mean(distance, apart, (1,), typical), np.maximum(error, typical / 10)])
    found = np.column_stack([np.log(scaled + 1e-9), vouched, _habits(batch)])
    seen = len({chart.forest.text for chart in batch.charts if chart})
    return (found - found.mean(axis=0)) * seen / (seen + _HALF_SURE)


@dataclass
class ErrorModel:
    """A regression of a parser's log error rate, relative to its panel, on its ``TRAITS``."""

    level: float  # a panel's typical error rate, over the typical distance between its parsers
    panel_coefficients: NDArray
    pair_coefficients: NDArray  # two parsers show less

    def predict(self, batch: Batch) -> NDArray:
        if len(batch.parsers) == 2:
            relative = traits(batch) @ self.pair_coefficients
            relative = np.sign(relative) * np.maximum(np.abs(relative) - _SLIGHT, 0)
        else:
            relative = traits(batch) @ self.panel_coefficients
        level = self.level * measures.typical(measures.distances(batch, batch.votes))
        return np.maximum(level * np.exp(np.clip(relative, -2, 2)), LEAST_ERROR)
