import json
import random

import pytest
from sklearn.model_selection import GridSearchCV, cross_val_predict
from sklearn.pipeline import make_pipeline

import rankcombo as rc
from rankcombo.combiners.selection import verdict

from seeds import for_seeds
from support import corrupt, line, lines, panel, run, write

RATES = ("a", 0.15), ("b", 0.2), ("c", 0.2)


def planted(sentences=100, seed=0):
    X, y = panel(sentences, seed, RATES)
    rng = random.Random(seed)
    return [
        s | {"copy": s["a"], "bad": line(corrupt(rng, corrupt(rng, g, 0.6), 0.6))} for s, g in zip(X, y)
    ], y


@for_seeds(6)
def test_neither_both_copies_nor_the_bad_parser(seed):
    X, y = planted(60, seed)
    selector = rc.SelectParsers(k=5).fit(X, y)
    assert sorted(selector.selected_) == ["a", "b", "c"]
    assert "copy of a" in selector.passed_over_["copy"] and "poor" in selector.passed_over_["bad"]


def test_the_curve_is_what_cross_validation_gives():
    X, y = planted()
    curve = rc.SelectParsers(k=3, combiner=rc.NaiveBayesHybridizer(), cv=3).fit(X, y).curve_
    assert [len(point["parsers"]) for point in curve] == [1, 2, 3, 5]
    assert curve[0]["f1"] == pytest.approx(rc.evaluate(y, [sample["a"] for sample in X]).f1)
    for point in curve[1:]:
        subset = [{name: sample[name] for name in point["parsers"]} for sample in X]
        trees = cross_val_predict(rc.NaiveBayesHybridizer(), subset, y, cv=3)
        assert point["f1"] == pytest.approx(rc.evaluate(y, trees).f1)
        assert point["interval"][0] < point["f1"] < point["interval"][1]
        assert point["gain"] == pytest.approx(point["f1"] - curve[-1]["f1"])


def test_a_pipeline_is_tuned_saved_and_run_without_the_dropped_files(tmp_path):
    X, y = planted()
    pipeline = make_pipeline(rc.SelectParsers(), rc.ConstituentVoter())
    best = GridSearchCV(pipeline, {"selectparsers__k": [1, 3]}, cv=2).fit(X, y).best_estimator_
    kept = [{name: sample[name] for name in "abc"} for sample in X]
    assert lines(best.predict(X)) == lines(best.predict(kept)) == lines(rc.ConstituentVoter().predict(kept))
    rc.save(best, model := tmp_path / "model")
    files = [write(tmp_path, name, *(sample[name] for sample in X)) for name in "abc"]
    done = run("combine", "--model", model, *files, write(tmp_path, "bad", X[0]["bad"]))
    assert (done.stdout.splitlines(), done.stderr) == (lines(best.predict(X)), "")
    assert "F1 by number of parsers" in run("inspect", model).stdout


def test_fit_keep(tmp_path):
    X, y = planted()
    files = {name: write(tmp_path, name, *(sample[name] for sample in X)) for name in X[0]}
    gold, model = write(tmp_path, "gold", *lines(y)), tmp_path / "model"
    groups = write(tmp_path, "groups", *(i // 5 for i in range(len(y))))
    arguments = "--keep", 3, "--method", "reparse", "--groups", groups, "--gold", gold, "-o", model
    said = run("fit", *arguments, *files.values()).stderr
    assert "95% interval" in said and "Kept a, " in said and "keeping all 5" in said
    assert [x["name"] for x in json.loads(run("inspect", "--json", model).stdout)["parsers"]] == list("abc")
    assert "dropped, and so ignored: bad, copy" in run("inspect", model).stdout
    few, every = (run("combine", "--model", model, *map(files.get, names)) for names in ("abc", files))
    assert few.stdout == every.stdout and few.stderr == every.stderr == ""
    assert lines(rc.load(model).predict(X)) == few.stdout.splitlines()
    assert (
        "never saw" in run("combine", "--model", model, files["a"], f"new={files['b']}", check=False).stderr
    )
    assert "dropped every parser" in run("combine", "--model", model, files["bad"], check=False).stderr


def test_two_documents_give_folds_but_are_not_resampled():
    X, y = planted(40)
    by_halves = rc.SelectParsers(k=2).fit(X, y, groups=[i // 20 for i in range(40)])
    assert by_halves.curve_ == rc.SelectParsers(k=2).fit(X, y).curve_
    with pytest.warns(rc.RankcomboWarning, match="only 2 documents"):
        rc.compare(y, y, [sample["a"] for sample in X], groups=[i // 20 for i in range(40)])


@pytest.mark.parametrize(
    ("interval", "words"),
    [
        ((0.001, 0.02), "is clearly better"),
        ((-0.002, 0.01), "negligible"),
        ((-0.002, -0.001), "negligible"),
        ((-0.0197, 0.0006), "may lose as much as 1.97 F1"),
        ((-0.02, -0.001), "is clearly worse"),
    ],
)
def test_a_loss_is_negligible_only_if_its_whole_interval_is_small(interval, words):
    assert words in verdict(["a", "b"], 4, sum(interval) / 2, interval)
