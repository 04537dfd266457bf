"""The stacker, the consensus and the automatic choice."""

import json
import re

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

import rankcombo as rc
from rankcombo.persistence.pretrained import FOLDER, pretrained_names
from rankcombo.stacking import boosting
from rankcombo.stacking._rivals import rivals
from rankcombo.stacking.calibration import calibration_error

from support import FLAT, G, brackets, f1, first, line, lines, panel, run, write

X, y = panel(400)
X_NEW, Y_NEW = panel(400, seed=1)


def test_exported_trees_predict_as_scikit_learn_does():
    rng = np.random.default_rng(0)
    rows = np.column_stack([rng.integers(0, 64, 6000), rng.normal(size=(6000, 3))]).astype(np.float32)
    rows[:3000] = rows[:3000].round(1)  # so few values that every release of scikit-learn bins them alike
    right = (rows[:, 0] % 3 == 0) ^ (rows[:, 1] * rows[:, 2] > rng.normal(size=6000) / 4)
    model = HistGradientBoostingClassifier(
        categorical_features=[0], early_stopping=False, random_state=0, max_iter=20
    )
    ensemble = boosting.train(rows[:3000], right[:3000], 1, max_iter=20)
    expected = model.fit(rows[:3000], right[:3000]).decision_function(rows)
    np.testing.assert_allclose(ensemble.log_odds(rows), expected, atol=1e-9)
    ensemble.children[1] = 0
    with pytest.raises(rc.RankcomboError, match="damaged"):
        ensemble.log_odds(rows)


def test_many_values_are_cut_into_equal_bins():
    values = np.random.default_rng(0).permutation(1270).astype(np.float32)
    ensemble = boosting.train(values[:, None], values >= 503, max_iter=5)
    assert np.flatnonzero(ensemble.log_odds(np.arange(1270)[:, None]) > 0)[0] == 500
    assert set(ensemble.threshold[ensemble.threshold > 0].round() % 10) <= {0, 9}


def test_rivals():
    label, start, end = np.array(
        [[1, 0, 2], [1, 1, 3], [2, 1, 4], [2, 0, 2], [1, 0, 4], [1, 0, 2]], np.intc
    ).T.copy()
    weights = np.array([[1], [2], [4], [8], [16], [32]], np.float32)
    assert rivals(np.array([0, 5, 6]), label, start, end, weights)[0, :, 0].tolist() == [4, 6, 8, 16, 0, 0, 0]


def test_stacking_beats_reparsing_and_is_calibrated():
    model = rc.StackedCombiner().fit(X, y, groups=np.arange(400) // 50)
    assert model.score(X_NEW, Y_NEW) > rc.ConstituentReparser().fit(X, y).score(X_NEW, Y_NEW)
    results = model.predict_confidence(X_NEW)
    actual = [f1(brackets(result.tree), brackets(gold)) for result, gold in zip(results, Y_NEW)]
    assert calibration_error(np.array([result.sentence for result in results]), np.array(actual)) < 0.03
    expected = np.mean([p for result in results for *_, p in result.brackets])
    assert expected == pytest.approx(
        rc.evaluate(Y_NEW, [result.tree for result in results]).precision, abs=0.015
    )


@pytest.mark.parametrize("classifier", [LogisticRegression(max_iter=500), LinearSVC()])
def test_any_classifier_plugs_in(classifier, tmp_path):
    model = rc.StackedCombiner(classifier, reranker=False).fit(X, y)
    assert model.trust_ > 0.2 and model.score(X_NEW, Y_NEW) > rc.ConstituentVoter().score(X_NEW, Y_NEW)
    rc.save(model, tmp_path / "m")
    with pytest.raises(rc.RankcomboError, match="trusted"):
        rc.load(tmp_path / "m")
    assert lines(rc.load(tmp_path / "m", trusted=True).predict(X[:9])) == lines(model.predict(X[:9]))


@pytest.mark.parametrize("estimator", [rc.StackedCombiner(), rc.MaxEntReranker(), rc.AutoCombiner()])
@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_handful_of_sentences_is_enough_to_fit(estimator, size):
    assert lines(estimator.fit([[G, G, FLAT]] * size, [G] * size).predict([[G, G, FLAT]])) == [G]


def test_consensus_finds_the_better_parser_and_discounts_copies():
    weights = rc.ConsensusCombiner().fit(X).weights_
    assert weights["good"] > weights["poor"]
    copied = [sample | {"again": sample["poor"], "and again": sample["poor"]} for sample in X]
    assert rc.ConsensusCombiner().score(copied, y) > rc.ConstituentVoter().score(copied, y) + 0.03


def test_consensus_knows_no_names_labels_or_words():
    """With lists and four parsers, so that the classifier decides and not the majority."""

    def disguise(text):
        return re.sub(r"(?<=[( ])(?!TOP)(?=\w)", "Q", text.replace("NP", "ZZ"))

    more = panel(400, rates=(("good", 0.15), ("fair", 0.3), ("poor", 0.45), ("other", 0.3)))[0]
    plain = [[p if isinstance(p, list) else [(p, 0.0)] for p in sample.values()] for sample in more]
    disguised = [
        dict(zip("zyxw", ([(disguise(t), s) for t, s in trees] for trees in lists))) for lists in plain
    ]
    ours, theirs = (rc.ConsensusCombiner().predict_confidence(form) for form in (plain, disguised))
    assert rc.evaluate([r.tree for r in ours], rc.ConstituentVoter().predict(plain)).f1 < 0.99
    gaps = [abs(a.sentence - b.sentence) for a, b in zip(ours, theirs)]
    assert np.mean(gaps) < 1e-3 < np.std([r.sentence for r in ours])  # exact ties may fall another way


def test_auto_keeps_the_best_and_shows_its_table():
    model = rc.AutoCombiner(["vote", rc.MBRSelector(n_best=2), "reparse"]).fit(X, y)
    assert model.scores_["vote"] == pytest.approx(rc.ConstituentVoter().score(X, y))
    assert model.scores_["cascade"] == pytest.approx(rc.evaluate(y, [sample["good"] for sample in X]).f1)
    assert model.scores_[model.method_] == max(model.scores_.values())
    assert model.score(X, y) == type(model.best_estimator_)().fit(X, y).score(X, y)


def test_the_commands_defaults_and_confidence(tmp_path):
    parses = [write(tmp_path, name, *(first(sample[name]) for sample in X[:40])) for name in X[0]]
    fitted = run("fit", "--gold", write(tmp_path, "gold", *map(line, y[:40])), "-o", tmp_path / "m", *parses)
    assert "cascade (the best parser)" in fitted.stderr and isinstance(
        rc.load(tmp_path / "m"), rc.AutoCombiner
    )
    combined = run("combine", "--confidence", tmp_path / "c", *parses).stdout
    assert combined == run("combine", "--model", "consensus", *parses).stdout
    results = rc.ConsensusCombiner().predict_confidence(rc.read_parses(parses))
    written = [json.loads(entry) for entry in (tmp_path / "c").read_text().splitlines()]
    assert [entry["confidence"] for entry in written] == pytest.approx(
        [r.sentence for r in results], abs=1e-4
    )
    assert written[0]["brackets"][0][:3] == list(results[0].brackets[0][:3])
    assert (
        "no confidence"
        in run("combine", "--method", "vote", "--confidence", tmp_path / "d", *parses, check=False).stderr
    )


def test_every_shipped_model_loads_and_has_a_card():
    assert {"consensus", "craft-reranker", "craft-stack"} <= set(pretrained_names())
    for name in pretrained_names():
        assert hasattr(rc.load_pretrained(name), "predict")
        assert "CC BY" in (FOLDER / f"{name}.md").read_text()
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 39e6
