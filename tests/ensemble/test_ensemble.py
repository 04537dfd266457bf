"""The ensemble, with members that show what they were trained on, and with real ones through the command."""

import json
import re
from importlib.util import find_spec

import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import GridSearchCV, KFold, ShuffleSplit
from sklearn.pipeline import make_pipeline

import rankcombo as rc
from rankcombo.parser.held_out import one_split

from support import ROOT, brackets, f1, first, line, lines, panel, run, spans, write

X, y = panel(400)
TOKENS = [tree.leaves() for tree in y]
GUESSES = {tuple(words): sample for words, sample in zip(TOKENS, X)}
EXAMPLE = ROOT / "examples"
needs_torch = pytest.mark.skipif(not find_spec("torch"), reason="the neural parser needs PyTorch")


class Memoriser(BaseEstimator):
    """Perfect on what it has seen, and otherwise as good as one of the simulated parsers."""

    def __init__(self, like="good"):
        self.like = like

    def fit(self, X, y):
        self.seen_ = {tuple(words): tree for words, tree in zip(X, y, strict=True)}
        return self

    def predict(self, X):
        return [self.seen_.get(tuple(words), GUESSES[tuple(words)][self.like]) for words in X]


def ensemble(**settings):
    return rc.ParserEnsemble([(name, Memoriser(name)) for name in X[0]], **settings)


@pytest.mark.parametrize(
    ("cv", "count"),
    [(None, 50), (4, 200), (KFold(2), 200), (ShuffleSplit(1, test_size=30, random_state=0), 30)],
)
def test_the_combiner_sees_only_unseen_sentences_and_the_members_then_see_all(cv, count):
    model = ensemble(cv=cv).fit(TOKENS[:200], y[:200])
    assert model.held_out_size_ == model.combiner_.training_.sentences == count
    assert (
        max(model.combiner_.training_.f1) < 0.93
        and max(model.training_.f1) < model.held_out_f1_ + 0.01 < 0.96
    )
    assert [len(member.seen_) for member in model.named_parsers_.values()] == [200] * 3
    assert not hasattr(model.parsers[0][1], "seen_")


def test_it_beats_its_members_and_its_confidence_is_its_f1():
    model = ensemble(cv=2).fit(y[:200])
    best = rc.evaluate(y[200:], [first(x["good"]) for x in X[200:]]).f1
    assert model.score(TOKENS[200:], y[200:]) > best
    results = model.predict_confidence(TOKENS[200:])
    assert lines(x.tree for x in results) == lines(model.predict(TOKENS[200:]))
    truth = np.mean([f1(brackets(x.tree), brackets(gold)) for x, gold in zip(results, y[200:])])
    assert np.mean([x.sentence for x in results]) == pytest.approx(truth, abs=0.02)


@pytest.mark.parametrize("trees", [2, 7, 300, 2000, 50_000])
def test_the_one_split(trees):
    seen, unseen = one_split(trees)
    assert sorted([*seen, *unseen]) == list(range(trees))
    assert len(unseen) == {2: 1, 7: 1, 300: 75, 2000: 100, 50_000: 500}[trees]


def test_whole_documents_are_held_out():
    assert ensemble().fit(TOKENS[:100], y[:100], groups=np.arange(100) // 50).held_out_size_ == 50


def test_a_search_reaches_into_the_members_and_the_combiner():
    model = ensemble(combiner=rc.ConstituentReparser())
    assert {"good", "good__like", "combiner__alpha"} <= model.get_params().keys()
    grid = {"good": ["drop", Memoriser("good")], "poor__like": ["fair"], "combiner__alpha": [0.5]}
    search = GridSearchCV(model, grid, cv=2, error_score="raise").fit(TOKENS[:160], y[:160])
    assert search.best_params_["good"] != "drop" and search.best_estimator_.named_parsers_.poor.like == "fair"
    assert clone(model).set_params(good="drop").fit(y[:20]).parsers_ == ["fair", "poor"]
    with pytest.raises(rc.RankcomboError, match="gives no confidence"):
        search.best_estimator_.predict_confidence(TOKENS[:2])


@pytest.mark.parametrize(
    ("parsers", "message"),
    [
        ([Memoriser()], r"list of \(name, parser\)"),
        ([("a", Memoriser()), ("a", Memoriser())], "cannot be named 'a'"),
        ([("cv", Memoriser())], "cannot be named 'cv'"),
        ([("a", "drop")], "has no parser"),
        ([("a", rc.CoarseToFineParser(markov_order=9))], "markov_order=9"),
    ],
)
def test_bad_members(parsers, message):
    with pytest.raises(rc.RankcomboError, match=message):
        rc.ParserEnsemble(parsers).fit(y[:9])


def test_raw_text_is_parsed_with_the_answers_and_trains_only_the_members():
    answers = [{"words": TOKENS[101], "brackets": [["NEW", 0, 2]]}]
    plain, model = ensemble().fit(y[:100]), ensemble().fit(y[:100], raw=TOKENS[90:120], answers=answers)
    seen = model.named_parsers_.poor.seen_
    assert (len(seen), model.raw_sentences_, model.held_out_f1_) == (120, 20, plain.held_out_f1_)
    assert seen[tuple(TOKENS[95])] == y[95] and ("NEW", 0, 2) in spans(seen[tuple(TOKENS[101])])


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    sentences = (EXAMPLE / "test" / "tokens.txt").read_text().splitlines()[:30]
    return write(tmp_path_factory.mktemp("text"), "text", *sentences[:5], "", *sentences[5:])


@pytest.mark.parametrize(
    ("options", "how", "is_rated"),
    [
        (
            ["--ensemble", "--no-neural", "--jobs", 1],
            r"(?s)member +held-out F1\n(pcfg\S* +\d+\.\d+\n){5}.*on 20 trees",
            True,
        ),
        ([], "on 20 trees, by a model that was trained on 60 others", False),
        (["--rerank", "--set", "folds=2"], "by cross-validating the reranker", False),
        pytest.param(
            ["--neural", "--set", "hidden=32", "--set", "epochs=12"], "on 20 trees", True, marks=needs_torch
        ),
    ],
    ids=["ensemble", "pcfg", "reranked", "neural"],
)
def test_train_parse_review_and_parse_again(tmp_path, text, options, how, is_rated):
    model = "--model", tmp_path / "model"
    said = run("train-parser", *options, "-o", model[1], EXAMPLE / "train" / "gold.mrg").stderr
    printed = float(re.search(r"Held-out F1 (\d+\.\d+), ", said)[1])
    assert (
        re.search(how, said)
        and printed == json.loads(run("inspect", "--json", model[1]).stdout)["held_out_f1"]
    )
    trees, loaded = run("parse", *model, text).stdout.splitlines(), rc.load(model[1])
    tokens = [sentence.split() for sentence in open(text).read().splitlines()]  # noqa: SIM115
    assert trees[5] == "(TOP ())" and trees[:5] == lines(loaded.predict(tokens[:5]))

    done = run("parse", *model, "--confidence", tmp_path / "sure", text, check=is_rated)
    if is_rated:
        ratings = [json.loads(entry) for entry in (tmp_path / "sure").read_text().splitlines()]
        assert done.stdout.splitlines() == trees and ratings[5] == {"confidence": 0, "brackets": []}
        assert [tuple(x[:3]) for x in ratings[0]["brackets"]] == spans(trees[0])
        assert ratings[0]["confidence"] == round(loaded.predict_confidence(tokens[:1])[0].sentence, 4)
    else:
        assert "gives no confidence" in done.stderr

    questions = json.loads(run("review", *model, "--json", "--top", 5, text).stdout)
    assert questions == rc.review(loaded, tokens, top=5)
    assert all(set(map(tuple, x["options"][0])) <= set(spans(trees[x["sentence"] - 1])) for x in questions)
    answers = "--answers", write(tmp_path, "answers", json.dumps([x | {"choice": 1} for x in questions]))
    after = run("parse", *model, *answers, text).stdout.splitlines()
    assert all(set(map(tuple, x["options"][1])) <= set(spans(after[x["sentence"] - 1])) for x in questions)
    number = questions[0]["sentence"]
    explained = run("explain", *model, *answers, "--sentence", number, text).stdout
    assert explained.splitlines()[1] == after[number - 1] and "an answer" in explained


def test_members_on_one_encoder_share_one_pass(tmp_path, monkeypatch):
    from rankcombo.ensemble.recipe import usual_ensemble
    from rankcombo.io.objects import gold_forests
    from rankcombo.neural.frozen import FrozenEncoder

    from encoders import TREES, build

    read, real = [], FrozenEncoder._states
    monkeypatch.setattr(FrozenEncoder, "_states", lambda self, given: read.extend(given) or real(self, given))
    folders = [
        str(build(tmp_path / name, layers=3, seed=seed)) for seed, name in enumerate(["one", "two"], 71)
    ]
    settings = {"hidden": 8, "layers": 1, "epochs": 1}
    model = usual_ensemble(gold_forests(TREES, rc.Conventions()), True, folders, False, settings).fit(TREES)
    assert model.parsers_ == ["one-1", "one-2", "one-3", "two-4", "two-5", "two-6"]
    assert len(read) == 2 * len(TREES)
    rc.save(model, tmp_path / "model")
    read.clear()
    trees = rc.load(tmp_path / "model").predict([["a", "new", "owl"], ["figs"]])
    assert len(read) == 2 * 2 and lines(trees) == lines(model.predict([["a", "new", "owl"], ["figs"]]))


def test_a_saved_pipeline_runs_in_combine_and_review(tmp_path):
    paths = [EXAMPLE / "train" / "parsers" / name for name in ("lexical.jsonl", "bagged.jsonl")]
    parses, gold = rc.read_parses(paths), rc.read_trees(EXAMPLE / "train" / "gold.mrg")
    pipeline = make_pipeline(rc.MaxEntReranker(c=1.0), rc.ConstituentReparser()).fit(parses, gold)
    rc.save(pipeline, tmp_path / "model")
    for options in [], ["--jobs", 2, "--shard-size", 30]:
        done = run("combine", "--model", tmp_path / "model", *options, *paths)
        assert done.stdout.splitlines() == [line(tree) for tree in pipeline.predict(parses)]
    asked = run("review", "--model", tmp_path / "model", "--json", "--top", 3, *paths).stdout
    assert json.loads(asked) == rc.review(pipeline, parses, top=3)
    assert (
        "Run a parser with rankcombo parse"
        in run("combine", "--model", "english", *paths, check=False).stderr
    )
