"""A scorer of the user's own."""

import numpy as np
import pytest

import rankcombo as rc

from support import brackets, panel

X, y = panel(200)


class Memory:
    """Knows the trees that it was trained on, and nothing else."""

    def fit(self, trees):
        self.known = {tuple(tree.leaves()): {bracket[:3] for bracket in brackets(tree)} for tree in trees}

    def knows(self, tokens, label, span):
        start, end = (sum(token != "," for token in tokens[:edge]) for edge in span)
        return (label, start, end) in self.known.get(tuple(tokens), ())

    def weigh(self, batch):
        return list(map(self.knows, map(batch.tokens, batch.bracket_sentence), batch.labels, batch.spans))


def test_its_column_is_held_out():
    model = rc.StackedCombiner(reranker=False, scorers=[Memory()]).fit(X, y)
    assert "Memory" in model.get_feature_names_out() and model.second_stage_.stage.importances["Memory"] == 0
    assert len(model.scorers_[0].known) == 200


def test_a_column_that_knows_the_answer_is_used():
    class Oracle(Memory):
        def fit(self, trees):
            super().fit(y)

    plain, informed = (
        rc.StackedCombiner(reranker=False, scorers=scorers).fit(X, y) for scorers in (None, [Oracle()])
    )
    assert informed.held_out_f1_ > plain.held_out_f1_ + 0.02


def test_mistakes_get_a_remedy():
    short = type("Short", (Memory,), {"weigh": lambda self, batch: np.zeros(1)})()
    for scorers, extra, message in (
        ([short], None, "wrong shape"),
        (None, y, "only train scorers"),
        ([3], None, "fit and weigh"),
    ):
        with pytest.raises(rc.RankcomboError, match=message):
            rc.StackedCombiner(reranker=False, scorers=scorers).fit(X[:20], y[:20], extra_trees=extra)
