"""What any release saved opens whole, and predicts as it did."""

import pickle
from importlib.util import find_spec
from itertools import product

import joblib
import pytest
from sklearn.base import clone

import rankcombo as rc
from rankcombo.legacy import upgrade
from rankcombo.persistence.registry import METHODS
from rankcombo.report.facts import as_text
from rankcombo.report.inspection import model_tables
from rankcombo.utils.version import FORMAT_VERSION

from support import ROOT, SAVED_METHODS, G, lines, panel

X, y = panel(300)
SAVED = ROOT / "tests" / "data"


def test_every_method_is_saved_in_each_version_since_its_first():
    for method in METHODS:
        versions = [version for version, name in SAVED_METHODS if name == method] or [0]
        assert versions == list(range(versions[0], FORMAT_VERSION + 1)), "run scripts/save_test_models.py"


@pytest.mark.parametrize(
    ("version", "method"), [*SAVED_METHODS, *product(range(4, FORMAT_VERSION + 1), ["select-parsers"])]
)
def test_files_from_every_format_version_still_predict_the_same(version, method):
    folder = SAVED / f"v{version}"
    sentences = rc.read_parses(sorted((SAVED / "parses").iterdir()))
    expected = lines(rc.read_trees(folder / f"{method}.mrg"))
    assert lines(rc.load(folder / f"{method}.joblib").predict(sentences)) == expected


@pytest.mark.parametrize(
    ("version", "name"),
    [
        *product(range(1, FORMAT_VERSION + 1), ["parser", "reranking-parser"]),
        *product(range(4, FORMAT_VERSION + 1), ["ensemble-parser"]),
    ],
)
def test_saved_parsers_still_predict_the_same(version, name):
    expected = rc.read_trees(SAVED / f"v{version}" / f"{name}.mrg")
    model = rc.load(SAVED / f"v{version}" / f"{name}.joblib")
    assert lines(model.predict([tree.leaves() for tree in expected])) == lines(expected)


@pytest.mark.parametrize("version", range(2, FORMAT_VERSION + 1))
@pytest.mark.parametrize("name", ["neural-stack", "neural-parser"])
def test_saved_neural_models_still_predict_the_same(version, name):
    pytest.importorskip("torch")
    expected = rc.read_trees(SAVED / f"v{version}" / f"{name}.mrg")
    sentences = rc.read_parses(sorted((SAVED / "parses").iterdir()))
    inputs = [tree.leaves() for tree in expected] if name == "neural-parser" else sentences
    assert lines(rc.load(SAVED / f"v{version}" / f"{name}.joblib").predict(inputs)) == lines(expected)


@pytest.mark.parametrize(("version", "count"), [(1, 17), (2, 19), (3, 19), (4, 21), (5, 24)])
def test_what_joblib_pickled_under_an_earlier_release_still_predicts_the_same(version, count):
    content = joblib.load(SAVED / "pickled" / f"v{version}.joblib")
    assert len(content["models"]) == count
    for name, model in content["models"].items():
        if name.startswith("neural") and not find_spec("torch"):
            continue
        expected = rc.read_trees(SAVED / f"v{version}" / f"{name}.mrg")
        inputs = [tree.leaves() for tree in expected] if name.endswith("parser") else content["X"]
        for copy in model, pickle.loads(pickle.dumps(model)):
            assert lines(copy.predict(inputs)) == lines(expected)
        assert type(clone(model)) is type(model)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION))
@pytest.mark.parametrize("method", ["stack", "consensus", "auto"])
def test_an_old_model_is_shown_and_saved_again_as_plain_data(version, method, tmp_path):
    model = rc.load(SAVED / f"v{version}" / f"{method}.joblib")
    rc.save(model, tmp_path / "model")
    again = rc.load(tmp_path / "model")
    assert lines(again.predict(X)) == lines(model.predict(X))
    assert model_tables(again) == model_tables(model)


@pytest.mark.parametrize(
    ("version", "name", "f1"),  # the figures are those releases' own, on these sentences
    [
        (1, "ConsensusCombiner", 0.9269202087994034),
        (2, "consensus", 0.9377686413754438),
        (3, "consensus", 0.8985831469052945),
    ],
)
def test_an_unfitted_consensus_of_an_earlier_release_keeps_its_weights(version, name, f1, tmp_path):
    rc.save(rc.ConsensusCombiner(), tmp_path / "model")
    content = joblib.load(tmp_path / "model")
    content |= {"format_version": version, "model": {"__estimator__": name, "params": {}, "state": {}}}
    joblib.dump(content, tmp_path / "model")
    assert rc.load(tmp_path / "model").score(X, y) == pytest.approx(f1, abs=1e-9)


def test_each_step_runs_once_and_only_on_older_files(monkeypatch):
    assert list(upgrade.STEPS) == list(range(2, FORMAT_VERSION + 1))
    taken = []
    for step in upgrade.STEPS:
        monkeypatch.setitem(
            upgrade.STEPS, step, {"ConstituentVoter": lambda _, step=step: taken.append(step)}
        )
    for version in range(1, FORMAT_VERSION + 1):
        taken.clear()
        rc.load(SAVED / f"v{version}" / "vote.joblib")
        assert taken == list(range(version + 1, FORMAT_VERSION + 1))


@pytest.mark.parametrize("version", [1, 2, 3])
def test_what_an_old_file_lacks_is_unknown(version):
    path = SAVED / f"v{version}" / "reparse.joblib"
    facts = rc.describe(rc.load(path))
    assert facts["library_version"] == joblib.load(path)["library_version"]
    assert facts["sentences"] is facts["notes"] is None
    assert {parser["f1"] for parser in facts["parsers"]} == {None}
    assert "training sentences: unknown" in as_text(facts)


@pytest.mark.parametrize("method", ["consensus", "stack", "reparse", "merit", "vote"])
def test_an_old_file_has_no_grammar_and_drops_function_tags(method):
    model = rc.load(SAVED / "v4" / f"{method}.joblib")
    assert lines(model.predict([dict.fromkeys(model.parsers_, G.replace("(NP", "(NP-SBJ"))])) == [G]
    if method != "vote":
        assert model.grammar_ == 0
        with pytest.raises(rc.RankcomboError, match="holds no grammar"):
            model.set_params(grammar=0.5).predict(X)
        assert clone(model).set_params(grammar="auto").fit(X[:40], y[:40]).grammar_ > 0
