"""A frozen encoder that feeds the BiLSTM."""

import shutil

import joblib
import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV

import rankcombo as rc

from encoders import TREES, build, tokeniser_for, torch, transformers
from support import first, line, lines, panel, run, write

pytest.importorskip("transformers")

from rankcombo.neural import frozen, store
from rankcombo.neural.encoder import FAMILIES
from rankcombo.neural.hub import locate

X, y = panel(40)
TINY = {"hidden": 8, "layers": 1, "epochs": 2}
TOKENS = [tree.leaves() for tree in y]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.delenv("RANKCOMBO_CACHE", raising=False)
    store._temporary.cache_clear()
    return build(tmp_path / "encoder", layers=3)


@pytest.fixture
def read(monkeypatch):
    """The sentences that the encoder has been run on."""
    sentences, real = [], frozen.FrozenEncoder._states
    monkeypatch.setattr(
        frozen.FrozenEncoder,
        "_states",
        lambda self, given: sentences.extend(map(tuple, given)) or real(self, given),
    )
    return sentences


@pytest.mark.parametrize("family", FAMILIES)
def test_states_are_means_of_the_whole_encoder_s_layers(tmp_path, family, monkeypatch):
    monkeypatch.setattr(frozen, "is_fast_in_half_precision", lambda device: False)
    encoder = frozen.FrozenEncoder(locate(build(tmp_path, family, layers=6)), None, "cpu", False)
    given = tokeniser_for(family)(" a big owl", return_tensors="pt")
    whole = transformers.AutoModel.from_pretrained(tmp_path)(given["input_ids"], output_hidden_states=True)
    layers = torch.cat(whole.hidden_states).detach()
    pieces = torch.cat([layers[1:3].mean(dim=0), layers[3:5].mean(dim=0)], dim=1)
    wanted = [pieces[[word == i for word in given.word_ids()]].mean(dim=0) for i in range(3)]
    long, found, _ = encoder.states([list("abcdefghij" * 4), ["a", "big", "owl"], ["a", "bi", "owl"]])
    np.testing.assert_allclose(found, torch.stack(wanted).numpy(), atol=0.01, rtol=0.002)
    assert long.shape == (40, 32)


def test_the_states_are_used(folder):
    """Words whose letters the model never saw can be told apart only through the encoder."""
    parser = rc.NeuralParser(embeddings=folder, **TINY).fit(TREES)
    plain = rc.NeuralParser(**TINY).fit(TREES)
    for model, differ in (parser, True), (plain, False):
        one, other = model.transform([["q", "j"], ["z", "k"]])
        scores = [[score for _, score in sentence.parses("parser")] for sentence in (one, other)]
        assert (scores[0] != pytest.approx(scores[1], abs=1e-5)) == differ


def test_a_sentence_is_read_once_whatever_the_epochs_networks_or_folds(folder, read):
    rc.StackedCombiner(scorers=[rc.SpanScorer(embeddings=folder, **TINY)]).fit(X, y, extra_trees=TREES)
    rc.NeuralParser(embeddings=folder, folds=2, **TINY).fit_transform(y)
    assert len(read) == len(set(read)) == len(y) + len(TREES)


def test_workers_use_the_same_store(folder):
    rc.NeuralParser(embeddings=folder, folds=2, networks=2, n_jobs=2, **TINY).fit_transform(y)
    assert not any(
        joblib.Parallel(2)(joblib.delayed(lambda: store._temporary.cache_info().currsize)() for _ in y)
    )


def test_a_folder_of_the_user_s_keeps_the_states(folder, read, tmp_path, monkeypatch):
    monkeypatch.setenv("RANKCOMBO_CACHE", str(tmp_path / "states"))
    settings = [f"--set={key}={value}" for key, value in TINY.items()]
    gold = write(tmp_path, "gold", *TREES)
    run("train-parser", "--neural", "--embeddings", folder, *settings, "-o", tmp_path / "model", gold)
    again = rc.NeuralParser(embeddings=folder, **TINY).fit(TREES)
    assert not read and lines(again.predict(TOKENS)) == lines(rc.load(tmp_path / "model").predict(TOKENS))
    monkeypatch.setenv("RANKCOMBO_CACHE", gold)
    with pytest.raises(rc.RankcomboError, match=r"cannot be kept in .* set RANKCOMBO_CACHE"):
        again.fit(TREES)


def test_the_file_holds_a_name_and_refuses_other_weights(folder, tmp_path):
    parser = rc.NeuralParser(embeddings=str(folder), **TINY).fit(y)
    expected = lines(parser.predict(TOKENS))
    rc.save(parser, model := tmp_path / "model")
    assert not [name for name in parser.weights_[0] if "encoder" in name]
    moved = shutil.move(folder, tmp_path / "moved")
    assert str(folder) in run("inspect", model).stdout
    with pytest.raises(rc.RankcomboError, match=r"is not a folder.* --embeddings"):
        rc.load(model).predict(TOKENS)
    build(folder, layers=3, seed=1)
    with pytest.raises(rc.RankcomboError, match="does not hold the weights"):
        rc.load(model).predict(TOKENS)
    text = "".join(f"{' '.join(words)}\n" for words in TOKENS)
    assert run("parse", "--model", model, "--embeddings", moved, stdin=text).stdout.splitlines() == expected


def test_fit_and_combine_in_two_processes(folder, tmp_path):
    parses = [write(tmp_path, name, *(first(sample[name]) for sample in X)) for name in X[0]]
    settings = [f"--set=scorer__{key}={value}" for key, value in TINY.items()]
    options = "--gold", write(tmp_path, "gold", *map(line, y)), "-o", tmp_path / "model"
    run("fit", "--neural", "--embeddings", folder, "--jobs", 2, *settings, *options, *parses)
    expected = lines(rc.load(tmp_path / "model").predict(rc.read_parses(parses)))
    options = "--embeddings", shutil.move(folder, tmp_path / "moved"), "--set", "scorer__device=cpu"
    done = run("combine", "--model", tmp_path / "model", *options, "--jobs", 2, "--shard-size", 7, *parses)
    assert done.stdout.splitlines() == expected


def test_a_search_and_a_cluster(folder, tmp_path):
    distributed = pytest.importorskip("distributed")
    stacker = rc.StackedCombiner(reranker=False, scorers=[rc.SpanScorer(networks=1, **TINY)])
    search = GridSearchCV(stacker, {"scorers__0__embeddings": [folder]}, cv=2, n_jobs=2, error_score="raise")
    rc.save(search.fit(X, y).best_estimator_, tmp_path / "model")
    parses = [write(tmp_path, name, *(first(sample[name]) for sample in X)) for name in X[0]]
    with distributed.LocalCluster(
        processes=False, host="127.0.0.1", protocol="tcp", dashboard_address=None
    ) as cluster:
        options = "--scheduler", cluster.scheduler_address, "--shard-size", 10
        done = run("combine", "--model", tmp_path / "model", *options, *parses)
    assert done.stdout.splitlines() == lines(search.predict(rc.read_parses(parses)))


def test_frozen_or_fine_tuned_but_not_both(folder):
    with pytest.raises(rc.RankcomboError, match="Give only one"):
        rc.SpanScorer(folder, embeddings=folder).fit(TREES)
    with pytest.raises(rc.RankcomboError, match="not trained over a frozen encoder"):
        rc.NeuralParser(**TINY).fit(TREES).set_params(embeddings=folder).predict(TOKENS)
