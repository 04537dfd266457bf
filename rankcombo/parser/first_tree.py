"""A lone parser as a combiner, so that its lists can be reviewed and its trees can obey answers."""

from __future__ import annotations

import numpy as np

from rankcombo.base.method import Method
from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.decode.brackets import expected_f1
from rankcombo.decode.choice import Choice
from rankcombo.decode.pick import pick
from rankcombo.trees.conventions import ConventionsLike


class FirstTree(Method):
    """Each list's first tree. A bracket's probability is its share of the list."""

    def __init__(self, conventions: ConventionsLike = None) -> None:
        self.conventions = conventions

    def _choose_trees(self, batch: Batch) -> Choice:
        first = pick(batch, np.zeros(len(batch.tree_rank)))
        probability = batch.support(batch.tree_weights(1.0, batch.probabilities(NEUTRAL_ALPHA)))
        sure = expected_f1(batch, probability, first.chosen)
        return Choice(batch, first.chosen, first.derivations, probability, sure, picked=first.picked)
