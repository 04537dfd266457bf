"""``sample_weight`` in ``fit``: a weight is a number of copies."""

import numpy as np
import pytest
from sklearn import config_context
from sklearn.model_selection import GridSearchCV, KFold, PredefinedSplit
from sklearn.pipeline import make_pipeline

import rankcombo as rc
from rankcombo.base.folds import make_folds
from rankcombo.base.sample_weights import copies_for
from rankcombo.persistence.registry import make

from support import FLAT, G, lines, panel

X, y = panel(48)
UNSEEN = panel(60, seed=1)[0]
WEIGHTS = np.random.default_rng(0).integers(0, 4, len(X))
ROWS = np.repeat(np.arange(len(X)), WEIGHTS)
SPLITS = list(KFold(3).split(X))
# Each half of these sentences has its own right parser.
TWO_MINDS = [{"a": G, "b": FLAT}] * 20, [G] * 10 + [FLAT] * 10


def at(values, rows):
    return [values[i] for i in rows]


def state(model):
    found = model.predict_confidence(UNSEEN) if hasattr(model, "predict_confidence") else []
    return lines(model.predict(UNSEEN)), [x.sentence for x in found], rc.describe(model)["parsers"]


@pytest.mark.parametrize(
    "method", ["bayes", "bayes-switch", "merit", "mbr", "reparse", "productions", "cascade", "consensus"]
)
def test_a_weight_is_the_same_as_repeating_the_sentence(method):
    weighted = state(make(method).fit(X, y, sample_weight=WEIGHTS))
    assert weighted == state(make(method).fit(at(X, ROWS), at(y, ROWS))) != state(make(method).fit(X, y))


@pytest.mark.parametrize(
    ("method", "settings"), [("maxent", {}), ("stack", {}), ("auto", {"methods": ["reparse"]})]
)
def test_and_so_it_is_within_folds(method, settings):
    repeated = [tuple(np.flatnonzero(np.isin(ROWS, rows)) for rows in split) for split in SPLITS]
    weighted = state(make(method, cv=SPLITS, **settings).fit(X, y, sample_weight=WEIGHTS))
    assert weighted == state(make(method, cv=repeated, **settings).fit(at(X, ROWS), at(y, ROWS)))
    assert weighted != state(make(method, cv=SPLITS, **settings).fit(X, y))
    kept = np.flatnonzero(WEIGHTS)
    without = make(method, **settings).fit(at(X, kept), at(y, kept))
    assert state(make(method, **settings).fit(X, y, sample_weight=WEIGHTS > 0)) == state(without)


@pytest.mark.parametrize(
    "cv", [3, KFold(4, shuffle=True, random_state=0), SPLITS, PredefinedSplit(np.arange(48) % 2)]
)
def test_the_copies_of_a_sentence_are_never_on_both_sides_of_a_fold(cv):
    folds = make_folds(len(ROWS), cv, origins=ROWS)
    assert sorted(np.concatenate([rest for _, rest in folds])) == list(range(len(ROWS)))
    assert len(folds) > 1 and all(set(ROWS[seen]).isdisjoint(ROWS[rest]) for seen, rest in folds)


def test_one_sentence_in_many_copies_has_no_folds():
    model = rc.StackedCombiner().fit(X[:2], y[:2], sample_weight=[9, 0])
    assert model.trust_ == 0 and rc.describe(model)["sentences"] == 9


def test_weights_follow_their_sentences_past_those_with_no_gold_tree():
    parses, gold = TWO_MINDS
    with pytest.warns(rc.RankcomboWarning, match="10 of 30"):
        model = rc.NaiveBayesSwitcher().fit(
            parses[:10] + parses, [None] * 10 + gold, sample_weight=[5] * 20 + [1] * 10
        )
    assert rc.describe(model)["sentences"] == 60 and lines(model.predict(parses[:1])) == [G]


def test_a_consensus_with_no_gold_trees_takes_weights():
    assert state(rc.ConsensusCombiner().fit(X, sample_weight=WEIGHTS)) == state(
        rc.ConsensusCombiner().fit(at(X, ROWS))
    )


def test_a_warm_start_takes_weights():
    first = panel(40, seed=2)
    weighted = rc.ConstituentReparser(warm_start=True).fit(*first).fit(X, y, sample_weight=WEIGHTS)
    repeated = rc.ConstituentReparser(warm_start=True).fit(*first).fit(at(X, ROWS), at(y, ROWS))
    assert state(weighted) == state(repeated)


def test_fit_transform_keeps_a_row_for_each_sentence():
    lists = rc.MaxEntReranker(1.0).fit_transform(X, y, sample_weight=WEIGHTS)
    assert [x.parses("maxent")[0][0].leaves() for x in lists] == [tree.leaves() for tree in y]


@pytest.mark.parametrize(
    ("weights", "tree"), [((0.9, 0.1), G), ((0.001, 0.004), FLAT), ((1e9, 1e7), G), ((1.2, 1.7), FLAT)]
)
def test_fractions_and_extremes_tip_the_balance(weights, tree):
    model = rc.NaiveBayesSwitcher().fit(*TWO_MINDS, sample_weight=np.repeat(weights, 10))
    assert lines(model.predict(TWO_MINDS[0][:1])) == [tree]


def test_fractions_keep_their_sums_and_the_copies_are_bounded():
    copies = copies_for([0.3, 1.7] * 10, 20)
    assert (copies[::2].sum(), copies[1::2].sum()) == (3, 17)
    assert copies_for([0.01] * 7, 7).tolist() == [1] * 7 and copies_for([1e12, 0], 2).tolist() == [20_000, 0]


@pytest.mark.parametrize(
    "weights",
    [[1] * 19, [-1] + [1] * 19, [np.nan] * 20, ["a"] * 20, [[1]] * 20, [0] * 20, dict.fromkeys(range(20), 1)],
)
def test_bad_weights_are_refused(weights):
    with pytest.raises(rc.RankcomboError, match="sample_weight"):
        rc.NaiveBayesHybridizer().fit(*TWO_MINDS, sample_weight=weights)


@pytest.mark.parametrize(("weights", "tree"), [([3, 1] * 10, G), ([1, 3] * 10, FLAT)])
def test_routing_takes_weights_to_fit_and_to_score(weights, tree):
    parses, gold = TWO_MINDS[0], [G, FLAT] * 10
    with config_context(enable_metadata_routing=True):
        model = (
            rc.NaiveBayesSwitcher().set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        )
        search = GridSearchCV(model, {"smoothing": [1]}, cv=2).fit(parses, gold, sample_weight=weights)
        pipeline = make_pipeline(model).fit(parses, gold, sample_weight=weights)
    assert lines(search.predict(parses[:1])) == lines(pipeline.predict(parses[:1])) == [tree]
    assert search.best_score_ == pytest.approx(
        rc.evaluate(at(gold, np.repeat(range(20), weights)), [tree] * 40).f1
    )
