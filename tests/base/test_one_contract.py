"""Whatever ``fit`` accepts, ``score``, ``transform``, pipelines and searches accept, and its parameters arrive."""

import json
import warnings
from importlib.util import find_spec

import joblib
import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    StratifiedGroupKFold,
    cross_val_predict,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.validation import has_fit_parameter

import rankcombo as rc
from rankcombo.persistence.registry import BUILT_IN, is_parser, make

from support import ROOT, SMALL_TREEBANK, lines, panel, run

X, y = panel(24)
TREES = rc.read_trees(SMALL_TREEBANK)
TOKENS = [tree.leaves() for tree in TREES]
GROUPS, WEIGHTS = [f"text {i % 8}" for i in range(24)], np.arange(24) % 3 + 1
MISSING = {0: None, 7: float("nan"), 13: pd.NA, 23: None}
KEPT = [i for i in range(24) if i not in MISSING]
QUICK = {
    "auto": {"methods": ["bayes", "reparse"]},
    "average": {"conventions": {"labelled": False}},
    "stack": {"reranker": False, "cv": 2},
    "maxent": {"c": 1.0, "schemata": "quick", "cv": 2},
    "parser": {"n_best": 3, "folds": 2},
    "neural-parser": {"n_best": 3, "folds": 2, "hidden": 32, "layers": 1, "epochs": 12, "calibrate": False},
    "ensemble": {"parsers": [("a", rc.CoarseToFineParser(3))], "combiner": rc.ConstituentVoter()},
    "select-parsers": {"k": 2, "combiner": rc.ConstituentVoter()},
}
pytestmark = pytest.mark.filterwarnings("ignore:y holds None")


@pytest.fixture(params=[False, True], ids=["plain", "routed"])
def routed(request):
    with sklearn.config_context(enable_metadata_routing=request.param):
        yield request.param


def partial(trees):
    return [MISSING.get(i, tree) for i, tree in enumerate(trees)]


def kept(values):
    return [values[i] for i in KEPT]


def lists(sentences):
    return [{name: sentence.parses(name) for name in sentence} for sentence in sentences]


@pytest.mark.parametrize("name", sorted(BUILT_IN.keys() - {"span-scorer"}))  # which has no X
def test_every_call_takes_what_fit_takes(name, routed):
    if name == "neural-parser" and not find_spec("torch"):
        pytest.skip("the neural parser needs PyTorch")
    estimator = make(name, **QUICK.get(name, {}))
    samples, trees = (TOKENS, TREES) if is_parser(type(estimator)) else (X, y)
    groups = {"groups": GROUPS} if has_fit_parameter(estimator, "groups") else {}
    cut = clone(estimator).fit(kept(samples), kept(trees), **{key: kept(GROUPS) for key in groups})

    last = [rc.ConstituentReparser()] if hasattr(estimator, "transform") else []
    pipeline = make_pipeline(estimator, *last)
    if routed:
        pipeline[-1].set_score_request(sample_weight=True)
        if groups:
            estimator.set_fit_request(groups=True)
    params = groups if routed else {f"{pipeline.steps[0][0]}__{key}": GROUPS for key in groups}
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "y holds None")
        cv = GroupKFold(2) if routed and groups else 2
        search = GridSearchCV(pipeline, {}, cv=cv, error_score="raise")
        model = search.fit(samples, pd.Series(partial(trees)), **params).best_estimator_
    assert search.best_score_ > 0

    predicted, rules = model.predict(samples), estimator.conventions
    assert (
        model.score(samples, partial(trees))
        == rc.evaluate(kept(trees), kept(predicted), conventions=rules).f1
    )
    copies = np.repeat(KEPT, WEIGHTS[KEPT])
    assert model.score(samples, partial(trees), sample_weight=WEIGHTS) == pytest.approx(
        rc.evaluate([trees[i] for i in copies], predicted[copies], conventions=rules).f1
    )
    if hasattr(estimator, "predict"):
        assert lines(model[0].predict(samples)) == lines(cut.predict(samples))
        assert model[0].score(samples, partial(trees)) == cut.score(kept(samples), kept(trees))
    if last and not routed:
        rows = lists(estimator.fit_transform(iter(samples), iter(partial(trees)), GROUPS))
        assert kept(rows) == lists(clone(estimator).fit_transform(kept(samples), kept(trees), kept(GROUPS)))
        assert [rows[i] for i in MISSING] == lists(cut.transform([samples[i] for i in MISSING]))


def test_a_search_finds_the_best_though_a_fold_has_no_gold_tree():
    search = GridSearchCV(rc.ConstituentVoter(), {"threshold": [0.99, 0.5]}, cv=3)
    with pytest.warns(rc.RankcomboWarning, match="no sentence has a gold tree"):
        assert search.fit(X, [*y[:16], *[None] * 8]).best_params_ == {"threshold": 0.5}


def test_a_parser_is_searched_on_its_trees_alone():
    parser = rc.CoarseToFineParser(1)
    alone = cross_val_score(parser, partial(TREES), cv=2, error_score="raise")
    assert alone.tolist() == cross_val_score(parser, TOKENS, partial(TREES), cv=2).tolist()


def test_the_measures_take_partial_gold():
    good, poor = ([sample[name] for sample in X] for name in ("good", "poor"))
    gold, groups = partial(y), list(range(24))
    assert rc.evaluate(gold, iter(good)) == rc.evaluate(kept(y), kept(good))
    assert rc.error_types(gold, poor) == rc.error_types(kept(y), kept(poor))
    found = rc.compare(gold, good, poor, groups=groups)
    expected = rc.compare(kept(y), kept(good), kept(poor), groups=kept(groups))
    assert found == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rc.MBRSelector().score(X[1:], partial(y)), "X has 23"),
        (lambda: rc.MBRSelector().score(X[:1], []), "differ"),
        (lambda: rc.MBRSelector().score(X, partial(y), WEIGHTS[KEPT]), "sample_weight has 20"),
        (lambda: rc.MaxEntReranker().fit(X, partial(y), kept(GROUPS)), "groups has 20"),
        (
            lambda: rc.MaxEntReranker(cv=list(KFold(2).split(X))).fit(X, partial(y)),
            "20 sentences that have a gold",
        ),
        (lambda: rc.MBRSelector(priors="wins").predict(X), "Fit it first"),
    ],
)
def test_mistakes_get_their_cause(call, message):
    with pytest.raises(rc.RankcomboError, match=message):
        call()


class Witness(BaseEstimator):
    """A member that notes, for each fit, the document of each sentence."""

    fits = []

    def fit(self, X, y, groups=None):
        self.documents_ = dict(zip(map(tuple, X), groups, strict=True))
        self.fits.append(self.documents_)
        return self

    def predict(self, X):
        return [f"(S {' '.join(f'(N {word})' for word in words)})" for words in X]


def test_a_pipeline_fits_an_ensemble_as_fit_does(routed, monkeypatch):
    monkeypatch.setattr(Witness, "fits", [])
    tokens, raw = [tree.leaves() for tree in y], [["Owls", "hunt", "mice"], ["Mice", "hide"]]
    answers = [{"words": raw[0], "brackets": [["NEW", 0, 2]]}]
    members = [("bare", Witness()), ("piped", make_pipeline("passthrough", FunctionTransformer(), Witness()))]
    direct = rc.ParserEnsemble(members, cv=GroupKFold(2)).fit(tokens, partial(y), GROUPS, raw, answers)
    fits, Witness.fits = Witness.fits, []
    documents = dict(zip(map(tuple, kept(tokens)), kept(GROUPS)))
    assert fits[0] == fits[1] == documents and set(fits[2].values()).isdisjoint(fits[4].values())
    assert list(fits[-1].values()).count(fits[-1][tuple(raw[0])]) == direct.raw_sentences_ == 2

    ensemble, params = clone(direct), {"groups": GROUPS, "raw": iter(raw), "answers": iter(answers)}
    if routed:
        ensemble.set_fit_request(groups=True, raw=True, answers=True)
    else:
        params = {f"parserensemble__{name}": value for name, value in params.items()}
    make_pipeline(ensemble, rc.ConstituentVoter()).fit(tokens, partial(y), **params)
    assert Witness.fits[: len(fits)] == fits and ensemble.held_out_f1_ == direct.held_out_f1_
    assert sum(tuple(raw[0]) in fit for fit in Witness.fits) == 2 * (1 + 5)  # each fold's members too


def test_groups_reach_the_estimators_inside_others(routed):
    def reranker():  # it cannot be fitted without groups
        return rc.MaxEntReranker(1.0, schemata="quick", cv=GroupKFold(2))

    assert len(rc.AutoCombiner([reranker()]).fit(X, partial(y), GROUPS).scores_) == 2
    assert len(rc.SelectParsers(2, combiner=reranker()).fit(X, partial(y), GROUPS).selected_) == 2
    members = [("a", make_pipeline(rc.CoarseToFineParser(3, folds=GroupKFold(2)), reranker()))]
    assert rc.ParserEnsemble(members, reranker(), cv=2).fit(TOKENS, TREES, GROUPS).held_out_f1_ > 0.5


ANSWERS = [{"words": tree.leaves(), "brackets": [["NP", 0, 2]]} for tree in y]


class Indifferent(BaseEstimator):
    def fit(self, trees):
        return self

    def weigh(self, batch):
        return np.zeros(len(batch.votes))


@pytest.mark.filterwarnings("ignore:.*answers are for sentences that are not in the input")
@pytest.mark.parametrize(
    ("estimator", "data", "name", "values"),
    [
        (rc.ConsensusCombiner(), (X, y), "answers", ANSWERS),
        (make("ensemble", **QUICK["ensemble"]), (TOKENS, TREES), "raw", TOKENS),
        (make("stack", scorers=[Indifferent()], **QUICK["stack"]), (X, y), "extra_trees", y),
    ],
)
def test_a_parameter_as_long_as_x_is_refused_only_where_it_would_be_cut(estimator, data, name, values):
    def search(values):
        return cross_val_score(estimator, *data, cv=2, params={name: values}, error_score="raise")

    with pytest.raises(rc.RankcomboError, match=f"{name} is as long as X"):
        search(values)
    with pytest.raises(rc.RankcomboError, match=f"{name} is an iterator"):
        search(iter(values))
    assert search([*values, values[0]]).min() > 0.5
    assert clone(estimator).fit(*data, **{name: values}).score(*data) > 0.5


@pytest.mark.filterwarnings("ignore:.*answers are for sentences that are not in the input")
def test_answers_in_a_search_come_from_a_file_and_name_their_sentences(tmp_path):
    (path := tmp_path / "answers.json").write_text(json.dumps(ANSWERS))
    search = GridSearchCV(rc.ConsensusCombiner(), {}, cv=2, error_score="raise")
    assert len(search.fit(X, y, answers=path).best_estimator_.answers_) == 24
    with pytest.raises(rc.RankcomboError, match="a fold changes"):
        search.fit(X, y, answers=[{"sentence": 3, "brackets": [["NP", 0, 2]]}])


@pytest.mark.parametrize(("name", "method"), [("stack", "predict_proba"), ("maxent", "decision_function")])
def test_cross_val_predict_gives_probabilities_or_the_way_to_them(name, method):
    estimator = make(name, **QUICK[name])
    for model, gold in (estimator, y), (estimator, lines(y)), (make_pipeline(estimator), lines(y)):
        with pytest.raises(rc.RankcomboError, match=r"params=\{'y': y\}"):
            cross_val_predict(model, X, gold, cv=2, method=method)
    expected = getattr(clone(estimator).fit(X[12:], y[12:]), method)(X[:12])
    for model in estimator, make_pipeline(estimator):
        found = cross_val_predict(model, X, cv=2, method=method, params={"y": y})
        assert found.shape == (24,) and list(map(list, found[:12])) == list(map(list, expected))


def test_a_stratified_splitter_keeps_documents_whole_and_is_saved(tmp_path):
    splitter = StratifiedGroupKFold(2)
    splits = list(splitter.split(X, [0] * 24, GROUPS))
    model, listed = (make("stack", reranker=False, cv=cv).fit(X, y, GROUPS) for cv in (splitter, splits))
    assert model.held_out_f1_ == listed.held_out_f1_
    rc.save(model, tmp_path / "model")
    assert repr(rc.load(tmp_path / "model").cv) == repr(splitter)


def test_the_support_follows_the_columns():
    table, selector = pd.DataFrame(X)[["poor", "fair", "good"]], rc.SelectParsers(1)
    with pytest.raises(NotFittedError):
        selector.get_support()
    assert selector.fit(table, y).get_support().tolist() == [False, False, True]
    assert selector.get_support(indices=True).tolist() == [2]
    assert selector.get_feature_names_out().tolist() == selector.selected_ == ["good"]
    del selector.feature_names_in_  # as in a file from 0.5
    assert selector.get_support().tolist() == [False, True, False]


def test_a_dumped_pipeline_loads_if_trusted(tmp_path):
    pipeline, path = make_pipeline(rc.SelectParsers(2), "passthrough", rc.MBRSelector()), tmp_path / "model"
    joblib.dump(pipeline.fit(X, y), path)
    assert lines(rc.load(path, trusted=True).predict(X)) == lines(pipeline.predict(X))
    with pytest.raises(rc.RankcomboError, match="trusted=True"):
        rc.load(path)
    for other in GridSearchCV(pipeline, {}), make_pipeline(FunctionTransformer(), rc.MBRSelector()):
        joblib.dump(other, path)
        with pytest.raises(rc.RankcomboError, match=r"a (GridSearchCV|FunctionTransformer),.*joblib\.load"):
            rc.load(path, trusted=True)


@pytest.mark.parametrize("method", ["mbr", "reparse", "merit", "productions"])
def test_without_fit_a_method_gives_the_command_s_trees(method):
    paths = sorted((ROOT / "examples" / "test" / "parsers").iterdir())
    expected, parses = run("combine", "--method", method, *paths).stdout.splitlines(), rc.read_parses(paths)
    equal = make(method, **{"weights" if method == "merit" else "priors": "equal"})
    for model in make(method), make_pipeline(make(method)), equal:
        assert lines(model.predict(parses)) == expected
