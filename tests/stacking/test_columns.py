import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier

import rankcombo as rc
from rankcombo.stacking import boosting
from rankcombo.stacking.columns import importances
from rankcombo.stacking.shortlist import Shortlist

from support import ROOT, lines, panel, run

X, y = panel(200)


def test_names_are_recorded_and_shown(tmp_path):
    rc.save(rc.StackedCombiner(reranker=False).fit(X, y), tmp_path / "model")
    model = rc.load(tmp_path / "model")
    names = model.get_feature_names_out().tolist()
    assert {"label", "vote of good", "marginal of fair"} <= set(names) and "marginal of good" not in names
    assert max(names, key=model.importances_.get) in run("inspect", tmp_path / "model").stdout
    assert "support" in rc.ConsensusCombiner().get_feature_names_out()


@pytest.mark.parametrize("name", ["stack", "consensus"])
def test_a_later_column_strands_no_model(monkeypatch, name):
    model = rc.load(ROOT / "tests" / "data" / "v1" / f"{name}.joblib")
    before, real = lines(model.predict(X)), Shortlist.named_rivals
    monkeypatch.setattr(Shortlist, "named_rivals", lambda *given: {"new": given[1] * 9} | real(*given))
    assert lines(model.predict(X)) == before


def test_importance_finds_the_column_that_matters():
    rows = np.random.default_rng(0).normal(size=(500, 2))
    found = importances(lambda rows: 2 * rows[:, 1], rows, ["idle", "busy"])
    assert found == {"idle": 0, "busy": pytest.approx(4 / np.pi**0.5, rel=0.1)}


def test_a_scikit_learn_that_stores_its_trees_otherwise(monkeypatch):
    real = HistGradientBoostingClassifier.decision_function
    monkeypatch.setattr(HistGradientBoostingClassifier, "decision_function", lambda *given: 2 * real(*given))
    with pytest.raises(rc.RankcomboError, match="cannot read"):
        boosting.train(np.arange(100.0)[:, None], np.arange(100) > 50)
