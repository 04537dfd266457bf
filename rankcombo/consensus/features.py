"""What the consensus sees of a bracket. Saved models depend on what each name means: add columns, but change none."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.stacking.calibration import logit
from rankcombo.stacking.columns import Columns
from rankcombo.stacking.kinds import Kinds, plain_share
from rankcombo.stacking.shortlist import SINGLE_RIVALS, Shortlist

_SMOOTHING = 0.003  # of log odds


class Features:
    """Of the ``shortlist``'s rows. Each of ``opinions`` is rows by parsers, and each of ``context`` one column."""

    def __init__(self, batch: Batch, kinds: Kinds) -> None:
        marginals = batch.marginals(batch.probabilities(NEUTRAL_ALPHA))
        self.shortlist = shortlist = Shortlist(batch, marginals.max(axis=1, initial=0) / 2)
        self.marginals, self.votes = marginals[shortlist.rows], batch.votes[shortlist.rows]
        self.opinions: Columns = {
            "support": 2 * self.marginals - 1,
            "log odds": logit(self.marginals, _SMOOTHING),
            "best rival": np.minimum(shortlist.rivals(self.marginals)[:, SINGLE_RIVALS].max(axis=1), 1),
        }
        share = plain_share(shortlist)
        say = (
            (share < 1) * 2 / shortlist.answered.sum(axis=1)
        )  # its kind is like one more voter on a disputed bracket
        self.context: Columns = {
            "constant": np.ones(len(share)),
            "in every first tree": share == 1,
            "in no first tree": share == 0,
            **{name: column * say for name, column in kinds.columns(shortlist).items()},
        }

    def by_parser(self, opinion: NDArray, parsers: Sequence[str]) -> NDArray:
        """Rows by these parsers. One that failed, or is not there, is given the mean opinion of the rest."""
        answered, present = self.shortlist.answered, self.shortlist.batch.parsers
        mean = (opinion * answered).sum(axis=1, keepdims=True) / answered.sum(axis=1, keepdims=True)
        padded = np.hstack([np.where(answered, opinion, mean), mean])
        return padded[:, [present.index(name) if name in present else -1 for name in parsers]]

    def design(self, opinion: Mapping[str, float], parsers: Sequence[str], context: Sequence[str]) -> NDArray:
        """A column for each parser's opinion, which sums its parts by ``opinion``, and then one for each context."""
        summed = np.sum([weight * self.opinions[name] for name, weight in opinion.items()], axis=0)
        return np.column_stack([self.by_parser(summed, parsers), *(self.context[name] for name in context)])
