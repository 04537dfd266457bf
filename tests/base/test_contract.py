"""What every method promises as a scikit-learn estimator."""

import inspect
import pickle
import random
from unittest import mock

import joblib
import numpy as np
import pandas as pd
import pytest
import threadpoolctl
from nltk import Tree
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import estimator_checks

import rankcombo as rc
from rankcombo.io.objects import as_sentences
from rankcombo.persistence.encoding import encode
from rankcombo.persistence.registry import BUILT_IN, METHODS, make

from support import ROOT, SAVED_METHODS, G, first, lines, panel

X, y = panel(60)
CHECKS = """no_attributes_set_in_init parameters_default_constructible get_params_invariance set_params
estimator_repr estimator_cloneable do_not_raise_errors_in_init_or_set_params mixin_order valid_tag_types"""


@pytest.fixture(scope="module", params=METHODS)
def fitted(request):
    return make(request.param).fit(X, y)


@pytest.mark.parametrize("method", METHODS)
def test_api_checks_that_need_no_data(method):
    assert not is_classifier(make(method))
    for check in CHECKS.split():
        getattr(estimator_checks, f"check_{check}")(method, make(method))


def test_fit_adds_only_fitted_attributes(fitted):
    fresh = type(fitted)()
    assert fitted.get_params() == fresh.get_params()
    assert all(name.endswith("_") for name in vars(fitted).keys() - vars(fresh).keys())


def test_use_before_fit(fitted):
    fresh = clone(fitted)
    if fresh.__sklearn_tags__().requires_fit:
        with pytest.raises(NotFittedError):
            fresh.predict(X)
    else:
        assert len(fresh.predict(X)) == len(X)


def test_predictions_are_a_flat_array_of_trees(fitted):
    trees = fitted.predict([dict.fromkeys(X[0], G)] * 2 + [dict.fromkeys(X[0])])
    assert trees.shape == (3,) and trees.dtype == object
    assert trees[0].leaves() == ["Owls", "hunt", "."] and trees[2] == Tree("TOP", [])
    assert fitted.predict([dict.fromkeys(X[0])])[0] == Tree("TOP", [])
    assert fitted.predict([]).shape == (0,)
    assert fitted.score(X, y) == rc.evaluate(y, fitted.predict(X)).f1


def test_every_form_of_x_gives_the_same_trees(fitted):
    def as_objects(parse):
        return (
            [(Tree.fromstring(t), s) for t, s in parse] if isinstance(parse, list) else Tree.fromstring(parse)
        )

    objects = [{name: as_objects(parse) for name, parse in sample.items()} for sample in X]
    shuffled = [dict(random.Random(i).sample(list(sample.items()), 3)) for i, sample in enumerate(X)]
    forms = [
        objects,
        shuffled,
        pd.DataFrame(X),
        np.array(X),
        iter(X),
        pickle.loads(pickle.dumps(as_sentences(X))),
    ]
    expected = lines(fitted.predict(X))
    for form in forms:
        assert lines(fitted.predict(form)) == expected


def test_copies_predict_the_same(fitted, tmp_path):
    joblib.dump(fitted, tmp_path / "pickled")
    rc.save(fitted, tmp_path / "saved")
    for copy in joblib.load(tmp_path / "pickled"), rc.load(tmp_path / "saved"), clone(fitted).fit(X, y):
        assert copy.get_params() == fitted.get_params()
        assert lines(copy.predict(X)) == lines(fitted.predict(X))


def test_an_absent_parser_abstains(fitted):
    with pytest.warns(rc.RankcomboWarning, match="'poor'"):
        trees = fitted.predict([{"good": sample["good"], "fair": sample["fair"]} for sample in X])
    assert lines(trees) == lines(fitted.predict([sample | {"poor": None} for sample in X]))


def test_an_unknown_parser_is_an_error(fitted):
    with pytest.raises(rc.RankcomboError, match="never saw the parser 'new'"):
        fitted.predict([X[0] | {"new": G}])


@pytest.mark.parametrize(
    "form",
    [X, as_sentences(X), pd.DataFrame(X), [[first(parse) for parse in sample.values()] for sample in X]],
)
def test_model_selection(form):
    pipeline = make_pipeline(FunctionTransformer(), rc.MBRSelector())
    search = GridSearchCV(pipeline, {"mbrselector__alpha": [0.1, 1.0]}, n_jobs=2, cv=2, error_score="raise")
    assert search.fit(form, y).best_score_ > 0.8
    trees = cross_val_predict(rc.MeritocraticVoter(), form, y, cv=2)
    assert trees.shape == (len(y),)
    assert rc.evaluate(y, trees).f1 > rc.evaluate(y, [sample["good"] for sample in X]).f1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rc.MBRSelector(alpha=-1).fit(X, y), "alpha=-1 is not valid"),
        (lambda: rc.MBRSelector(utility="recall").fit(X, y), "'f1' or 'approx_f1'"),
        (lambda: rc.MBRSelector(priors={"good": 1}).fit(X, y), "no entry for the parser 'fair'"),
        (lambda: rc.MBRSelector().fit(X, y[1:]), "differ"),
        (lambda: rc.MBRSelector(conventions={"equivalent": [1]}).fit(X, y), "groups of two"),
        (lambda: rc.read_trees(["gold.mrg"]), "not a path"),
        (lambda: rc.MBRSelector().fit(X), "requires y"),
        (lambda: rc.MBRSelector().fit({"a": [G]}, [G]), "one item for each sentence"),
        (lambda: rc.MBRSelector().fit([{"a": 3}], [G]), "is not a parse"),
        (lambda: rc.MBRSelector().fit([{"a": G}], [None]), "y holds only None"),
        (lambda: rc.MBRSelector().fit([{"a": G}], ["(())"]), "y holds only None"),
    ],
)
def test_mistakes_get_a_remedy(call, message):
    with pytest.raises(rc.RankcomboError, match=message):
        call()


def auto_that_picks(candidate):
    honest = rc.AutoCombiner._winner

    def winner(auto, counts, *rest):  # the candidate may be an auto too, which must choose as usual
        return next(iter(counts)) if auto.methods else honest(auto, counts, *rest)

    with mock.patch.object(rc.AutoCombiner, "_winner", winner):
        return rc.AutoCombiner([candidate]).fit(X, y)


DOCUMENTED = {
    *(
        "check_gold",
        "fit",
        "predict",
        "predict_iter",
        "predict_confidence",
        "predict_proba",
        "score",
        "decision_function",
        "transform",
    ),
    *("fit_transform", "get_feature_names_out", "get_support", "learn", "weigh", "conventions", "n_jobs"),
    *("get_params", "set_params", "set_output", "get_metadata_routing"),
}


@pytest.mark.parametrize("name", BUILT_IN)
def test_an_estimator_shows_only_documented_members(name):
    kind = type(make(name))
    shown = {
        member
        for member in dir(kind)
        if not member.startswith("_") and not member.endswith(("_", "_request"))
    }
    assert shown <= DOCUMENTED
    for method in shown & {"fit", "predict", "score", "transform", "fit_transform"}:
        function = getattr(kind, method)
        for parameter in list(inspect.signature(function).parameters.values())[1:]:
            assert f"\n{parameter.name} : " in inspect.getdoc(function) and parameter.annotation != "Any"


@pytest.mark.parametrize("method", [*METHODS, "running"])
def test_the_output_does_not_depend_on_n_jobs_alone_or_inside_auto(method):
    many = panel(600, seed=2)[0]  # more than one shard
    estimator = rc.MeritocraticVoter(weights="running") if method == "running" else make(method)
    auto = auto_that_picks(estimator)
    expected = lines(estimator.fit(X, y).predict(many))
    for model in estimator, auto:
        assert lines(model.set_params(n_jobs=2).predict(many)) == expected


@pytest.mark.parametrize(("version", "method"), SAVED_METHODS)
def test_a_refit_equals_the_fit_of_a_clone(method, version):
    model = rc.load(ROOT / "tests" / "data" / f"v{version}" / f"{method}.joblib")
    for size in 20, 1:  # a single sentence leaves out whatever needs folds
        fresh = clone(model).fit(X[:size], y[:size])
        assert joblib.hash(encode(model.fit(X[:size], y[:size]))) == joblib.hash(encode(fresh))
        assert vars(model).keys() == vars(fresh).keys()


def test_auto_offers_just_what_its_winner_has(fitted):
    auto = auto_that_picks(fitted)
    for name in "predict_confidence", "decision_function", "get_feature_names_out":
        assert hasattr(auto, name) == hasattr(fitted, name)
        if hasattr(auto, name):
            assert repr(getattr(auto, name)(X[:3])) == repr(getattr(fitted, name)(X[:3]))


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"auto", "cascade", "average"}))
def test_auto_keeps_a_candidate_s_conventions(method):
    candidate = make(method, conventions=rc.Conventions(punctuation=("IN",)))
    auto = auto_that_picks(candidate)
    assert auto.best_estimator_.conventions == candidate.conventions
    assert lines(auto.predict(X)) == lines(clone(candidate).fit(X, y).predict(X))
    held_out = rc.evaluate(y, cross_val_predict(candidate, X, y, cv=3)).f1
    assert auto.scores_[repr(candidate)] == pytest.approx(held_out)


@pytest.mark.parametrize("method", METHODS)
def test_a_search_reaches_the_parameters_of_an_estimator_in_a_list(method):
    for outer, prefix in (
        (rc.AutoCombiner(["vote", make(method)]), "methods__1__"),
        (
            rc.StackedCombiner(scorers=[rc.SpanScorer()]),
            "scorers__0__",
        ),
    ):
        assert outer.get_params()[f"{prefix}conventions"] is None
        changed = clone(outer).set_params(**{f"{prefix}conventions": "chinese"})
        assert changed.get_params()[f"{prefix}conventions"] == "chinese"
        assert outer.get_params()[f"{prefix}conventions"] is None


@pytest.mark.parametrize("method", [name for name in METHODS if "cv" in make(name).get_params()])
def test_cv_none_is_five_folds(method):
    one, other = (make(method, cv=cv).fit(X, y) for cv in (None, 5))
    assert lines(one.predict(X)) == lines(other.predict(X))


@pytest.mark.parametrize("method", METHODS)
def test_without_n_jobs_one_thread_is_used(method):
    seen = set()

    class Watched(type(make(method))):
        def learn(self, *given, **options):
            seen.update(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
            super().learn(*given, **options)

    with threadpoolctl.threadpool_limits(2):
        Watched().fit(X[:5], y[:5])
        assert seen == {1} and {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} == {2}


def test_a_refit_that_is_refused_leaves_the_model(fitted):
    expected = lines(fitted.predict(X[:5]))
    with pytest.raises(rc.RankcomboError):
        fitted.fit(X, y[1:])
    assert lines(fitted.predict(X[:5])) == expected
