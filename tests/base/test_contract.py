"""What every method promises as a scikit-learn estimator."""

import pickle
import random

import joblib
import numpy as np
import pandas as pd
import pytest
from nltk import Tree
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import estimator_checks

import rankcombo as rc
from rankcombo.io.objects import as_sentences
from rankcombo.persistence.registry import METHODS, make

from support import G, first, lines, panel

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
        (lambda: rc.MBRSelector().fit([{"a": G}], [None]), "gold tree is empty"),
    ],
)
def test_mistakes_get_a_remedy(call, message):
    with pytest.raises(rc.RankcomboError, match=message):
        call()
