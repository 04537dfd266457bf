"""A fitted model in use: probabilities, changed settings, DataFrames and pipes."""

import copy
import json
import os
import pickle
import queue
import subprocess
import sys
import threading

import pandas as pd
import pytest
from nltk import Tree
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import rankcombo as rc
from rankcombo.base.estimator import with_overrides
from rankcombo.io.objects import as_sentences
from rankcombo.persistence.registry import make

from support import FLAT, G, first, lines, panel

strings, y = panel(60)
X, NEW = as_sentences(strings), as_sentences(panel(60, seed=5)[0])


@pytest.fixture(scope="module")
def stack():
    return rc.StackedCombiner().fit(X, y)


def test_probabilities_cover_the_chosen_and_the_rejected(stack):
    for model in stack, rc.ConsensusCombiner().fit(X), rc.ChartVoter():
        rejected = 0
        for candidates, result in zip(model.predict_proba(NEW), model.predict_confidence(NEW), strict=True):
            assert set(result.brackets) <= set(candidates) and all(
                0 <= x.probability <= 1 for x in candidates
            )
            rejected += len(candidates) - len(result.brackets)
        assert rejected > len(NEW)
    good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    shares = {x[:3]: round(3 * x[3]) for x in rc.ChartVoter().predict_proba([[good, flat, good]])[0]}
    assert shares == {("S", 0, 2): 3, ("NP", 0, 2): 1, ("NP", 0, 1): 2, ("VP", 1, 2): 2}
    assert rc.ChartVoter().predict_proba([[None, None]]) == [[]]


def test_probabilities_pass_through_scikit_learn_into_pandas():
    search = GridSearchCV(
        make_pipeline(rc.ConsensusCombiner()), {"consensuscombiner__threshold": [0.4]}, cv=2
    )
    found = search.fit(X, y).predict_proba(NEW)
    assert found == search.best_estimator_[-1].predict_proba(NEW)
    assert list(pd.DataFrame(found[0])) == ["label", "start", "end", "probability"]
    results = search.best_estimator_[-1].predict_confidence(NEW)
    frame = pd.DataFrame(results)
    assert list(frame) == list(vars(results[0])) == ["tree", "sentence", "brackets"]
    assert frame.tree[3] == results[3].tree and pickle.loads(pickle.dumps(results))[3].tree == results[3].tree


@pytest.mark.parametrize(
    ("method", "setting"),
    [
        *((method, {"threshold": 0.95}) for method in ("stack", "consensus", "reparse", "merit")),
        ("productions", {"penalty": 5}),
    ],
)
def test_a_setting_acts_at_once_and_can_be_taken_back(method, setting, tmp_path):
    model = make(method).fit(X, y)
    before, by_command = lines(model.predict(NEW)), with_overrides(model, setting)
    assert lines(model.predict(NEW)) == before
    rc.save(model.set_params(**setting), tmp_path / "model")
    model = rc.load(tmp_path / "model")
    assert lines(model.predict(NEW)) == lines(by_command.predict(NEW)) != before
    assert lines(model.set_params(**dict.fromkeys(setting, "auto")).predict(NEW)) == before


def test_auto_takes_its_winner_s_settings():
    model = rc.AutoCombiner(["reparse"]).fit(X, y)
    before = lines(model.predict(NEW))
    assert model.method_ == "reparse" and lines(model.set_params(threshold=0.95).predict(NEW)) != before


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("maxent", {"evidence": "scores", "max_candidates": 1, "schemata": "quick", "c": 1.0}),
        ("merit", {"weights": "running", "sharpness": 3}),
        ("reparse", {"priors": "equal", "beta": 9}),
    ],
)
def test_the_other_settings_wait_for_the_next_fit(method, settings):
    model = make(method).fit(X, y)
    before = lines(model.predict(NEW))
    assert lines(model.set_params(**settings).predict(NEW)) == before
    assert model.get_params().items() >= settings.items()
    assert lines(model.fit(X, y).predict(NEW)) == lines(clone(model).fit(X, y).predict(NEW)) != before


def test_edited_weights_are_not_served_from_memory():
    model = rc.MaxEntReranker(min_count=1).fit(X, y)
    before = model.decision_function(NEW)[0]
    model.weights_ += 1
    assert (model.decision_function(NEW)[0] != before).any()


def test_a_data_frame_s_lists_are_opened_only_by_the_user(stack):
    frame = pd.DataFrame(NEW)
    assert lines(stack.predict(frame)) == lines(stack.predict(NEW))
    cells = [cell for cell in frame.to_numpy().flat if isinstance(cell, list) and not isinstance(cell, Tree)]
    assert cells and all(cell.unopened for cell in cells)
    (sentence,) = as_sentences([{"a": [(G, -1.0), (FLAT, -2.0)]}])
    plain = [(Tree.fromstring(G), -1.0), (sentence.parses("a")[1][0], -2.0)]
    for look in list, tuple, len, repr, lambda x: [0] + x, lambda x: x[::-1], copy.deepcopy:  # noqa: RUF005
        assert look(sentence["a"]) == look(plain)
    assert plain == sentence["a"] == sentence["a"]
    (edited := sentence["a"])[0][0][0].set_label("Q")
    assert rc.FallbackCascade().predict([{"a": edited}])[0][0].label() == "Q"


PIPED = {
    "trees": lambda tree: f"{tree}\n",
    "jsonl": lambda tree: json.dumps({"id": 1, "tree": tree}) + "\n",
    "berkeley": lambda tree: f"-1.5\t{tree}\n-2.5\t{FLAT}\n\n",
    "pretty": lambda tree: tree.replace(" (VP", "\n  (VP") + "\n\n",
}


def test_pipes_are_answered_a_sentence_at_a_time(tmp_path):
    rc.save(rc.ConstituentVoter().fit([dict.fromkeys(PIPED, G)], [G]), tmp_path / "model")
    for name in PIPED:
        os.mkfifo(tmp_path / name)
    command = [sys.executable, "-m", "rankcombo", "combine", "--model", "model", "--batch-size", "1", *PIPED]
    answers = queue.Queue()
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        threading.Thread(target=lambda: list(map(answers.put, process.stdout)), daemon=True).start()
        pipes = {name: open(tmp_path / name, "r+b", buffering=0) for name in reversed(PIPED)}  # noqa: SIM115
        try:
            for tree in G, G.replace("Owls", "Cats"), G:
                for name, pipe in pipes.items():
                    pipe.write(PIPED[name](tree).encode())
                assert answers.get(timeout=60) == f"{tree}\n"
        finally:
            for pipe in pipes.values():
                pipe.close()
    assert process.returncode == 0


def test_the_consensus_answers_a_pipe_at_once_and_learns_as_it_goes():
    X, _ = panel(300)
    command = [sys.executable, "-m", "rankcombo", "combine", "--batch-size", "1", "-"]
    answers, trees = queue.Queue(), []
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        threading.Thread(target=lambda: list(map(answers.put, process.stdout)), daemon=True).start()
        try:
            for sample in X:
                print(
                    json.dumps({name: first(x) for name, x in sample.items()}), file=process.stdin, flush=True
                )
                trees.append(answers.get(timeout=60).strip())
        finally:
            process.stdin.close()
        assert not process.stderr.read()
    bare = [{name: first(x) for name, x in sample.items()} for sample in X]
    assert trees[255:] == lines(rc.ConsensusCombiner().fit(bare[:256]).predict(bare[255:]))
