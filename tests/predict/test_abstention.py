"""Confidence follows who answered, and reaches every form of output."""

import json
from itertools import combinations

import numpy as np
import pytest

import rankcombo as rc

from support import ROOT, first, panel, run, write

X, y = panel(600, rates=(("good", 0.2), ("other", 0.35), ("poor", 0.7)))


@pytest.mark.parametrize("method", [rc.ConsensusCombiner(), rc.StackedCombiner(reranker=False)], ids=repr)
def test_the_mean_confidence_of_any_subset_is_near_its_f1(method):
    model = method.fit(X[:300], y[:300])
    for kept in (kept for size in (1, 2, 3) for kept in combinations(X[0], size)):
        part = [{name: tree if name in kept else None for name, tree in x.items()} for x in X[300:]]
        found = model.predict_confidence(part)
        f1 = np.mean([rc.evaluate([gold], [x.tree]).f1 for gold, x in zip(y[300:], found)])
        assert np.mean([x.sentence for x in found]) == pytest.approx(f1, abs=0.08), kept


@pytest.mark.filterwarnings("ignore::rankcombo.RankcomboWarning")
def test_with_no_model_a_lone_answer_is_less_sure_than_unanimity():
    alone, unanimous = {"poor": X[0]["poor"]}, dict.fromkeys(X[0], X[0]["poor"])
    found = rc.ConsensusCombiner().predict_confidence([alone, unanimous, *X])
    assert found[0].tree == found[1].tree and found[0].sentence < found[1].sentence - 0.1


@pytest.mark.filterwarnings("ignore::rankcombo.RankcomboWarning")
@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_released_stacker_is_less_sure_of_a_lone_answer(version):
    model = rc.load(next((ROOT / "tests" / "data" / f"v{version}").glob("stack*.joblib")))
    tree, names = X[0]["good"], model.parsers_
    alone, unanimous = model.predict_confidence([{names[-1]: tree}, dict.fromkeys(names, tree)])
    assert alone.sentence < unanimous.sentence - 0.03


def test_one_file_gives_no_ground_for_a_confidence(tmp_path):
    lone = write(tmp_path, "good", *(x["good"] for x in X[:60]))
    assert "no ground" in run("combine", "--min-confidence", 0.9, lone, check=False).stderr
    assert "confidence" not in run("combine", "--to", "jsonl", lone).stdout
    with pytest.warns(rc.RankcomboWarning, match="no ground"):
        rc.ConsensusCombiner().predict_confidence([[x["good"]] for x in X[:60]])


def test_every_output_has_the_confidence_and_the_id(tmp_path):
    files = [
        write(
            tmp_path,
            f"{name}.jsonl",
            *(json.dumps({"id": f"s{i}", "tree": first(X[i][name])}) for i in range(60)),
        )
        for name in X[0]
    ]
    rows = run("combine", "--to", "jsonl", "--confidence", tmp_path / "sure", *files).stdout.splitlines()
    rated = [json.loads(row) for row in (tmp_path / "sure").read_text().splitlines()]
    sure = [json.loads(row)["confidence"] for row in rows]
    assert [(x["id"], x["confidence"]) for x in rated] == [(f"s{i}", x) for i, x in enumerate(sure)]
    comments = run("combine", "--to", "conllu", *files).stdout.splitlines()
    assert [float(x.split("=")[1]) for x in comments if x.startswith("# confidence")] == sure
    least, lengths = sorted(sure)[30], np.array([len(tree.leaves()) for tree in y[:60]])
    kept = np.array(sure) >= least
    said = run("combine", "--min-confidence", least, *files).stderr
    assert f"{lengths[kept].mean():.1f} tokens kept, {lengths[~kept].mean():.1f} tokens dropped" in said
