"""A scorer of the user's own."""

import numpy as np
import pytest

import rankcombo as rc

from support import brackets, panel

X, y = panel(200)


class Memory:
    """Knows the trees that it was trained on, and nothing else."""

    def fit(self, trees):
        self.known = {tuple(tree.leaves()): {(b[0], b[2] - b[1]) for b in brackets(tree)} for tree in trees}

    def weigh(self, batch):
        known = [self.known.get(tuple(batch.tokens(i)), ()) for i in range(len(batch))]
        widths = batch.spans[:, 1] - batch.spans[:, 0]
        return [
            (label, width) in known[i]
            for label, width, i in zip(batch.labels, widths, batch.bracket_sentence)
        ]


def test_its_column_is_held_out():
    model = rc.StackedCombiner(reranker=False, scorers=[Memory()]).fit(X, y)
    assert "Memory" in model.get_feature_names_out() and model.second_stage_["importances"]["Memory"] == 0
    assert len(model.scorers_[0].known) == 200


def test_a_column_that_knows_the_answer_is_used():
    class Oracle(Memory):
        def fit(self, trees):
            super().fit(y)

    plain, informed = (
        rc.StackedCombiner(reranker=False, scorers=own).fit(X, y) for own in (None, [Oracle()])
    )
    assert informed.held_out_f1_ > plain.held_out_f1_ + 0.01


def test_mistakes_get_a_remedy():
    short = type("Short", (Memory,), {"weigh": lambda self, batch: np.zeros(1)})()
    for scorers, extra, message in (
        ([short], None, "wrong shape"),
        (None, y, "only train scorers"),
        ([3], None, "fit and weigh"),
    ):
        with pytest.raises(rc.RankcomboError, match=message):
            rc.StackedCombiner(reranker=False, scorers=scorers).fit(X[:20], y[:20], extra_trees=extra)
