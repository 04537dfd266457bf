"""Metadata routing, splitters and pipelines."""

import numpy as np
import pytest
import sklearn
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, ShuffleSplit, cross_val_score
from sklearn.pipeline import Pipeline, make_pipeline

import rankcombo as rc

from support import SMALL_TREEBANK, lines, panel

X, y = panel(60)
GROUPS = np.arange(60) % 4


@pytest.fixture
def routing():
    with sklearn.config_context(enable_metadata_routing=True):
        yield


def test_a_weight_counts_as_so_many_copies():
    weights, voter = np.arange(60) % 3, rc.ConstituentVoter()
    rows = np.repeat(np.arange(60), weights)
    assert voter.score(X, y, weights) == pytest.approx(
        voter.score([X[i] for i in rows], [y[i] for i in rows])
    )
    with pytest.raises(rc.RankcomboError, match="each of the 60"):
        voter.score(X, y, weights[1:])


def test_searches_score_under_routing(routing):
    pipeline = make_pipeline(rc.MBRSelector())
    assert GridSearchCV(pipeline, {"mbrselector__alpha": [1.0]}, cv=2).fit(X, y).best_score_ > 0.8
    reranker = rc.MaxEntReranker(cv=GroupKFold(2)).set_fit_request(groups=True)
    for estimator in reranker, make_pipeline(reranker, rc.ConstituentReparser()):
        scores = cross_val_score(
            estimator, X, y, cv=GroupKFold(2), params={"groups": GROUPS}, error_score="raise"
        )
        assert scores.min() > 0.8


def test_groups_reach_the_parser_and_its_lists_stay_in_order(routing):
    trees = rc.read_trees(SMALL_TREEBANK)
    tokens, groups = [tree.leaves() for tree in trees], np.arange(24) % 2
    parser = rc.CoarseToFineParser(3, folds=GroupKFold(2)).set_fit_request(groups=True)
    lists = make_pipeline(parser, "passthrough").fit_transform(tokens, trees, groups=groups)
    expected = rc.CoarseToFineParser(3).fit(trees[1::2]).transform(tokens[::2])
    assert [x.parses("parser") for x in lists[::2]] == [x.parses("parser") for x in expected]


@pytest.mark.parametrize("make", [rc.StackedCombiner, lambda cv: rc.AutoCombiner(["bayes"], cv=cv)])
def test_cv_takes_a_splitter_which_is_saved_as_plain_data(make, tmp_path):
    model = make(cv=GroupKFold(2)).fit(X, y, groups=GROUPS)
    rc.save(model, tmp_path / "model")
    loaded = rc.load(tmp_path / "model")
    assert repr(loaded.cv) == repr(model.cv)
    assert lines(loaded.predict(X)) == lines(make(cv=2).fit(X, y, groups=GROUPS).predict(X))
    assert make(cv=KFold(3, shuffle=True, random_state=0)).fit(X, y).score(X, y) > 0.8
    for cv, message in (GroupKFold(2), "Give groups="), (ShuffleSplit(2), "exactly once"):
        with pytest.raises(rc.RankcomboError, match=message):
            make(cv=cv).fit(X, y)


def test_set_output_and_passthrough(tmp_path):
    steps = [
        ("skip", "passthrough"),
        ("rerank", rc.MaxEntReranker(1.0)),
        ("none", None),
        ("last", rc.MBRSelector()),
    ]
    pipeline = Pipeline(steps).set_output(transform="pandas").fit(X, y)
    rc.save(pipeline, tmp_path / "model")
    assert lines(rc.load(tmp_path / "model").predict(X)) == lines(pipeline.predict(X))


@pytest.mark.parametrize("flag", [np.False_, np.True_])
def test_numpy_booleans(flag, tmp_path):
    model = rc.StackedCombiner(reranker=flag, conventions=rc.Conventions(labelled=flag)).fit(X[:20], y[:20])
    rc.save(model, tmp_path / "model")
    assert (rc.load(tmp_path / "model").reranker_ is not None) == flag
