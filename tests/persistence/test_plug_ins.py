"""Methods from other packages, found through their entry points."""

import os
import subprocess
import sys

import joblib
import pytest

import rankcombo as rc

import warm
from support import first, line, lines, panel, run, write

X, y = panel(60)
MINE = """
import rankcombo as rc

class Half(rc.BracketCombiner):
    def __init__(self, share=0.5):
        self.share = share

    def weigh(self, batch):
        return batch.votes.mean(axis=1) - self.share

class Best(rc.TreeSelector):
    def learn(self, batch, truth):
        self.scores_ = truth.parser_scores()

    def weigh(self, batch):
        return self.scores_[batch.tree_parser] - batch.tree_rank

class Typo(Half):
    def weigh(self, batch):
        return batch.vots

class Unusual(Half):
    def __init__(self, share=0.5, kind=rc.ConstituentVoter):
        self.share, self.kind = share, kind

    def weigh(self, batch):
        self.get_metadata_routing()
        return super().weigh(batch)
"""
ENTRIES = "half = mine:Half", "best = mine:Best", "broken = missing_module:X", "vote = mine:Half"
ENTRIES += "typo = mine:Typo", "unusual = mine:Unusual"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    write(folder, "mine.py", MINE)
    (about := folder / "mine-1.0.dist-info").mkdir()
    write(about, "METADATA", "Metadata-Version: 2.1", "Name: mine", "Version: 1.0")
    write(about, "entry_points.txt", "[rankcombo.methods]", *ENTRIES)
    parses = [write(folder, name, *(first(sample[name]) for sample in X)) for name in X[0]]
    write(folder, "gold", *map(line, y))
    return {"env": os.environ | {"PYTHONPATH": str(folder)}, "cwd": folder}, parses


def test_a_method_that_learns(site, tmp_path):
    where, parses = site
    model = tmp_path / "model"
    run(
        "fit",
        "--method",
        "best",
        "--gold",
        "gold",
        "--jobs",
        2,
        "--wrapper",
        "W",
        "-o",
        model,
        *parses,
        **where,
    )
    combined = run("combine", "--model", model, "--jobs", 2, "--shard-size", 20, *parses, **where).stdout
    assert combined.splitlines() == [sample["good"] for sample in X]
    assert "'W'" in str(joblib.load(model)["model"]["params"]) and "mine" not in str(joblib.load(model))
    assert "Best" in run("inspect", model, **where).stdout
    assert "Fit it first" in run("combine", "--method", "best", *parses, check=False, **where).stderr
    with pytest.raises(rc.RankcomboError, match="no method 'best' here. Install"):  # noqa: RUF043
        rc.load(model)


def test_a_method_that_needs_no_gold_trees(site):
    where, parses = site
    combined = run("combine", "--method", "half", "--set", "share=0.4", *parses, **where).stdout
    assert combined.splitlines() == lines(rc.ConstituentVoter().predict(rc.read_parses(parses)))
    script = """
import mine, rankcombo as rc
from sklearn.model_selection import GridSearchCV
X, y = rc.read_parses(["good", "fair", "poor"]), rc.read_trees("gold")
search = GridSearchCV(mine.Half(), {"share": [0.9, 0.5]}, n_jobs=2, cv=2, error_score="raise").fit(X, y)
rc.save(search.best_estimator_, "half.joblib")
print(rc.load("half.joblib").share)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True, **where) == "0.5\n"


def test_a_broken_plug_in_breaks_nothing_else(site):
    where, parses = site
    done = run("combine", "--help", **where)
    free, fitted = " ".join(done.stdout.split()).split("needs no gold trees:")[1].split("For ")[:2]
    assert "half" in free and "stack" not in free and "best" in fitted and "broken" not in done.stdout
    assert "'broken' (missing_module:X) failed to load" in done.stderr and "'vote' is taken" in done.stderr
    assert len(run("combine", "--method", "vote", *parses, **where).stdout.splitlines()) == 60
    assert "missing_module" in run("combine", "--method", "broken", *parses, check=False, **where).stderr


def test_a_model_file_cannot_name_a_module(tmp_path):
    rc.save(rc.ConstituentVoter(), tmp_path / "model")
    content = joblib.load(tmp_path / "model")
    content["model"]["__estimator__"] = "this:s"
    joblib.dump(content, tmp_path / "model")
    with pytest.raises(rc.RankcomboError, match="no method 'this:s'"):
        rc.load(tmp_path / "model")
    assert "this" not in sys.modules


def test_the_command_gives_a_plug_in_all_of_scikit_learn(site):
    where, parses = site
    unusual, usual = (run("combine", "--method", name, *parses, **where) for name in ("unusual", "half"))
    assert unusual.stdout == usual.stdout


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_typo_in_a_plug_in_keeps_its_traceback(site, tmp_path, jobs):
    where, parses = site
    run("fit", "--method", "typo", "--gold", "gold", "-o", tmp_path / "model", *parses, **where)
    command = [*warm.python(), "-m", "rankcombo", "combine", "--jobs", jobs, "--model", tmp_path / "model"]
    said = subprocess.run([*command, *parses], capture_output=True, text=True, **where).stderr
    assert "return batch.vots" in said and "damaged" not in said
