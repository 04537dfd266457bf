"""What a subclass of the public base classes gets for nothing."""

import numpy as np
import pytest
from sklearn.base import clone

import rankcombo as rc

from support import FLAT, G, lines, panel

X, y = panel(60)


def method(base, weigh):
    return type("Mine", (base,), {"weigh": lambda self, batch: weigh(batch)})()


def test_the_view_of_the_batch_and_the_truth():
    class Looks(rc.BracketCombiner):
        def learn(self, batch, truth):
            rows = zip(
                batch.labels.tolist(), batch.spans.tolist(), batch.votes.tolist(), truth.right.tolist()
            )
            self.seen_ = (
                batch.parsers,
                batch.tokens(0),
                batch.answered.tolist(),
                truth.gold.tolist(),
                sorted(rows),
            )

    assert Looks().fit([{"b": FLAT, "a": G, "c": None}], [G]).seen_ == (
        ["a", "b", "c"],
        ["Owls", "hunt", "."],
        [[True, True, False]],
        [3],
        [
            ("NP", [0, 1], [1, 0, 0], True),
            ("NP", [0, 2], [0, 1, 0], False),
            ("S", [0, 2], [1, 0, 0], True),
            ("VP", [1, 2], [1, 0, 0], True),
        ],
    )


def test_shared_settings_need_no_place_in_init():
    half = method(rc.BracketCombiner, lambda batch: batch.votes.mean(axis=1) - 0.5)
    copy = clone(half.set_params(n_jobs=2, conventions="chinese"))
    assert (copy.n_jobs, copy.conventions) == (2, "chinese")
    assert lines(copy.predict(X * 10)) == lines(rc.ConstituentVoter(conventions="chinese").predict(X * 10))


@pytest.mark.parametrize("base", [rc.BracketCombiner, rc.TreeSelector])
def test_faulty_weights_are_refused(base):
    count = 4 if base is rc.BracketCombiner else 2
    for weights, message in (np.ones((count, 2)), "one number for each"), (np.full(count, np.nan), "NaN"):
        with pytest.raises(rc.RankcomboError, match=message):
            method(base, lambda batch, weights=weights: weights).predict([[G, FLAT]])
    with pytest.raises(ValueError, match="read-only"):
        method(base, lambda batch: batch.votes.fill(0)).predict([[G, FLAT]])


def test_a_subclass_with_no_entry_point_is_saved_as_a_pickle(tmp_path, monkeypatch):
    with pytest.raises(rc.RankcomboError, match="top level of a module"):
        rc.save(method(rc.TreeSelector, lambda batch: batch.tree_rank), tmp_path / "model")
    (tmp_path / "unlisted.py").write_text("import rankcombo as rc\nclass Voter(rc.ConstituentVoter): pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    rc.save(__import__("unlisted").Voter().fit(X), tmp_path / "model")
    with pytest.raises(rc.RankcomboError, match="trusted"):
        rc.load(tmp_path / "model")
    assert lines(rc.load(tmp_path / "model", trusted=True).predict(X)) == lines(
        rc.ConstituentVoter().predict(X)
    )


def test_a_fit_of_its_own_keeps_what_it_set():
    class Counting(rc.ConstituentVoter):
        def fit(self, X, y=None):
            self.seen_ = len(X)
            return super().fit(X, y)

    assert Counting().fit(X).fit(X[:7]).seen_ == 7
