"""The consensus's features. Saved models depend on what each name means: add columns, but change none."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.legacy.consensus_3.weights import by_parser
from rankcombo.stacking.calibration import logit
from rankcombo.stacking.columns import Columns
from rankcombo.stacking.kinds import Kinds
from rankcombo.stacking.shortlist import Shortlist

_SMOOTHING = 0.03  # of log odds


def bracket_features(batch: Batch, weights: Mapping[str, float], kinds: Kinds) -> tuple[Shortlist, Columns]:
    shares = batch.shares(by_parser(weights, batch.parsers))[batch.bracket_sentence]
    marginals = batch.marginals(batch.probabilities(NEUTRAL_ALPHA))
    shortlist = Shortlist(batch, (marginals * shares).sum(axis=1))
    marginals, shares = marginals[shortlist.rows], shares[shortlist.rows]
    listed = batch.marginals(np.ones(len(batch.tree_rank)))[shortlist.rows] > 0
    support = (marginals * shares).sum(axis=1)
    rivals = shortlist.named_rivals(support)
    del rivals["rivals: crossing, all"]
    return shortlist, {
        "support": logit(support, _SMOOTHING),
        "mean log odds": (logit(marginals, _SMOOTHING) * shares).sum(axis=1),
        "listed but not believed": (listed * shares).sum(axis=1) - support,
        "best rival": np.minimum(np.max(list(rivals.values()), axis=0), 1),
        **kinds.columns(shortlist),
    }
