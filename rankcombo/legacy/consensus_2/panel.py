"""What a sample of a panel's output, and any stated accuracies, say of its parsers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.legacy.consensus_2 import kinds
from rankcombo.legacy.consensus_2.accuracies import stated_errors
from rankcombo.legacy.consensus_2.copies import gentle_weights
from rankcombo.legacy.consensus_2.kinds import plain_share
from rankcombo.legacy.consensus_2.measures import distances, nearest_weights
from rankcombo.stacking.shortlist import Shortlist

# Marginals err less than the 1-best: where its error is known, by this times their distance from it; else by a share.
_LIST_GAIN, _LIST_SHARE = 1.5, 0.12
_GENTLENESS = {True: 0.3, False: 0.6}  # the gentle weights' part in the weights, by whether errors are known


@dataclass
class Panel:
    """The first three are by parser's name."""

    weights: dict[str, float]
    gentle_weights: dict[str, float]  # which silence nobody
    errors: dict[str, float]
    rates: kinds.Rates  # of agreement, by kind of bracket
    informed: bool  # whether the best parser's accuracy was stated


def weigh_panel(batch: Batch, errors: NDArray, accuracies: Mapping[str, float] | None) -> Panel:
    """``errors`` are the inferred error rates, which stated accuracies replace."""
    informed = False
    if accuracies:
        errors, stated = stated_errors(accuracies, batch.parsers, errors, distances(batch, batch.votes))
        informed = bool(errors[stated].min() <= errors.min())
    marginals = batch.marginals(batch.probabilities(NEUTRAL_ALPHA))
    spread = ((marginals - batch.votes) ** 2).sum(axis=0) / (2 * batch.votes.sum(axis=0) + 1)
    gain_from_list = _LIST_GAIN * spread if informed else _LIST_SHARE * errors * batch.has_lists
    marginal_errors, distance = np.maximum(errors - gain_from_list, errors / 2), distances(batch, marginals)
    gentle, share = gentle_weights(marginal_errors, distance), _GENTLENESS[informed]
    weights = share * gentle + (1 - share) * nearest_weights(marginal_errors, distance)
    shortlist = Shortlist(batch, np.zeros(len(batch.bracket_sentence)))
    return Panel(
        weights=dict(zip(batch.parsers, weights.tolist())),
        gentle_weights=dict(zip(batch.parsers, gentle.tolist())),
        errors=dict(zip(batch.parsers, errors.tolist())),
        rates=kinds.agreement_rates(kinds.kind_keys(shortlist), plain_share(shortlist)),
        informed=informed,
    )
