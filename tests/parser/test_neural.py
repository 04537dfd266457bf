"""The neural parser from end to end, with a tiny network."""

import random
import subprocess
import sys
from copy import copy
from importlib.util import find_spec

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import rankcombo as rc

from support import lines, run, write

needs_torch = pytest.mark.skipif(not find_spec("torch"), reason="the neural parser needs PyTorch")
HIGH = "(TOP (S (VP (VB {0}) (NP (NN {1})) (PP (IN {2}) (NP (NNP Ann))) (. .))))"
LOW = "(TOP (S (VP (VB {0}) (NP (NP (NN {1})) (PP (IN {2}) (NP (NNP Ann)))) (. .))))"
TINY = {"hidden": 16, "layers": 1, "epochs": 15, "dropout": 0.0, "calibrate": False}


def attachments(count, seed):
    """A PP with "of" goes low, and one with "with" goes high."""
    rng = random.Random(seed)
    words = [
        (f"v{rng.randrange(99)}", f"n{rng.randrange(99)}", rng.choice(["of", "with"])) for _ in range(count)
    ]
    trees = [(LOW if "of" in tokens else HIGH).format(*tokens) for tokens in words]
    return [[*tokens, "Ann", "."] for tokens in words], trees


X, y = attachments(300, 0)
X_NEW, Y_NEW = attachments(20, 1)


@pytest.fixture(scope="module")
def parser():
    return rc.NeuralParser(5, **TINY).fit(X, y)


def test_its_training_defaults_are_the_scorers():
    assert rc.NeuralParser().get_params().items() >= rc.SpanScorer(networks=1).get_params().items()


@needs_torch
def test_it_learns_and_its_outputs_agree(parser):
    assert lines(parser.predict(X_NEW)) == Y_NEW and parser.score(X_NEW, Y_NEW) == 1
    lists = parser.transform(X_NEW)
    for sentence, rated, gold in zip(lists, parser.predict_confidence(X_NEW), Y_NEW, strict=True):
        trees, scores = zip(*sentence.parses("parser"))
        assert lines([trees[0], rated.tree]) == [gold, gold] and len(set(lines(trees))) == 5
        assert list(scores) == sorted(scores, reverse=True) and np.exp(scores).sum() <= 1 + 1e-9
        assert all(np.exp(scores[0]) - 1e-9 <= bracket[3] <= 1 for bracket in rated.brackets)
        assert 0.5 < rated.sentence <= 1
    assert lines(rc.MBRSelector(alpha=1.0).predict(lists)) == Y_NEW


@needs_torch
def test_the_bonus_acts_when_parsing(parser):
    sizes = [
        len(copy(parser).set_params(bonus=bonus).predict_confidence(X_NEW[:1])[0].brackets)
        for bonus in (-20, 0.2, 20)
    ]
    assert sizes[0] < sizes[1] <= sizes[2]


@needs_torch
def test_every_sentence_keeps_its_place_and_its_tokens(parser):
    text = [["字"], [], X_NEW[0] * 9, X_NEW[1]]
    short = copy(parser).set_params(max_length=7)
    with pytest.warns(rc.RankcomboWarning, match="sentence 3: .* over max_length .* in pieces"):
        trees = [rated.tree for rated in short.predict_confidence(text)]
    assert [tree.leaves() for tree in trees] == text and lines(trees[3:]) == Y_NEW[1:2]
    with pytest.raises(NotFittedError):
        clone(parser).predict(text)


@needs_torch
def test_jackknifed_lists_come_from_networks_that_did_not_see_them():
    trees = [f"(TOP ({label} (x a) (x b)))" for label in "AB" for _ in range(4)]
    halves = np.arange(4), np.arange(4, 8)
    parser = rc.NeuralParser(folds=[halves, halves[::-1]], **TINY | {"epochs": 1})
    labels = [
        {node.label() for tree, _ in sentence.parses("parser") for node in tree.subtrees()} - {"TOP", "x"}
        for sentence in parser.fit_transform(trees)
    ]
    assert labels == [{"B"}] * 4 + [{"A"}] * 4


@needs_torch
def test_the_command_parses_typed_text(parser, tmp_path):
    rc.save(parser, tmp_path / "model")
    text = "v1 n2 of Ann. V3 n4 with Ann.\n"
    options = "--tokenize", "--split-sentences", "--nbest", "3", "--set", "bonus=0"
    found = run("parse", "--model", tmp_path / "model", *options, stdin=text).stdout
    lists = rc.read_parses({"p": write(tmp_path, "lists.jsonl", *found.splitlines())})
    assert [[tree.leaves() for tree, _ in sentence.parses("p")] for sentence in lists] == [
        [["v1", "n2", "of", "Ann", "."]] * 3,
        [["V3", "n4", "with", "Ann", "."]] * 3,
    ]


@needs_torch
def test_the_command_trains_with_a_reranker(tmp_path):
    settings = [f"--set={key}={value}" for key, value in (TINY | {"epochs": 2, "folds": 2}).items()]
    gold = write(tmp_path, "gold.mrg", *y[:40])
    run("train-parser", "--neural", "--rerank", *settings, "-o", tmp_path / "model", gold)
    pipeline = rc.load(tmp_path / "model")
    assert isinstance(pipeline[0], rc.NeuralParser) and pipeline[0].epochs_ == 2
    assert [tree.leaves() for tree in pipeline.predict(X_NEW)] == X_NEW


def test_without_torch_the_refusal_is_one_line(tmp_path):
    hidden = (
        "import sys, runpy; sys.modules['torch'] = None; runpy.run_module('rankcombo', run_name='__main__')"
    )
    command = [sys.executable, "-c", hidden, "train-parser", "-o", tmp_path / "model"]
    done = subprocess.run(
        [*command, "--neural", write(tmp_path, "gold.mrg", *y[:9])], capture_output=True, text=True
    )
    assert done.returncode and done.stderr.count("\n") == 1 and "rankcombo[neural]" in done.stderr
    assert not (tmp_path / "model").exists()
