"""Streams, several processes, and a real Dask cluster on the loopback address."""

import gzip
import itertools
import json
import os
import pickle

import joblib
import pytest
from sklearn.model_selection import GridSearchCV

import rankcombo as rc
from rankcombo.chart import sentence
from rankcombo.io.objects import as_sentences
from rankcombo.io.reader import TreeReader

from support import G, line, lines, panel, run, write

X, y = panel(400)


def files(folder, copies):
    """Three formats, one of them compressed and one from Windows, with failures scattered through."""
    samples = list(enumerate(X * copies))
    berkeley = ("".join(f"{s}\t{t}\n" for t, s in x["fair"]) if i % 7 else "" for i, x in samples)
    good = "".join(f"{x['good'] if i % 5 != 4 else ''}\r\n" for i, x in samples)
    (folder / "good").write_bytes(good.encode("utf-8-sig"))
    (folder / "poor").write_bytes(gzip.compress("".join(f"{x['poor']}\n" for _, x in samples).encode()))
    return [folder / "good", write(folder, "fair", *berkeley), folder / "poor"]


@pytest.mark.parametrize(
    ("options", "size"), [([], 700), (["--method", "reparse"], 35), (["--method", "chart"], 5000)]
)
def test_jobs_give_identical_output(tmp_path, options, size):
    inputs = files(tmp_path, 6)
    alone = run("combine", *options, *inputs).stdout
    assert run("combine", *options, "--jobs", 2, "--shard-size", size, *inputs).stdout == alone
    assert len(alone.splitlines()) == 2400


@pytest.mark.parametrize("evalb", [False, True])
def test_scoring_in_two_processes(tmp_path, evalb):
    options = ["--evalb", write(tmp_path, "prm", "DELETE_LABEL ,")] if evalb else []
    copies = 1 if evalb else 55
    arguments = "--json", "--gold", write(tmp_path, "gold", *lines(y) * copies), *files(tmp_path, copies)
    assert run("score", "--jobs", 2, *options, *arguments).stdout == run("score", *options, *arguments).stdout


def test_errors_in_a_shard_name_the_line(tmp_path):
    trees = [line(tree) for tree in y]
    inputs = write(tmp_path, "a", *trees), write(tmp_path, "b", *trees[:250], *trees[251:], G)
    errors = run("combine", "--jobs", 2, "--shard-size", 100, "--method", "vote", *inputs, check=False).stderr
    assert errors.count("\n") == 1 and "line 251: the words of sentence 251 differ" in errors


def test_a_rerun_skips_finished_shards(tmp_path):
    trees = [line(tree) for tree in y]
    command = "combine", "--method", "vote", "--strict", "--shard-size", 100, "--shards", tmp_path / "shards"
    command += "-o", tmp_path / "out", "a=-"
    run(*command, stdin="\n".join([*trees[:399], "(broken"]), check=False)
    kept = sorted((tmp_path / "shards").iterdir())
    assert len(kept) == 3 and not (tmp_path / "out").exists()
    kept[0].write_bytes(kept[0].read_bytes().replace(b"(TOP", b"(OLD"))
    kept[1].write_bytes(kept[1].read_bytes().replace(b"(TOP", b"(OLD")[:-9])
    run(*command, stdin="\n".join(trees))
    marked = [tree.replace("(TOP", "(OLD") for tree in trees[:100]]
    assert (tmp_path / "out").read_text().splitlines() == marked + trees[100:]
    assert not (tmp_path / "shards").exists()


def test_the_multiprocessing_backend():
    with joblib.parallel_config(backend="multiprocessing"):
        trees = rc.ConstituentVoter().set_params(n_jobs=2).predict(X * 3)
    assert lines(trees) == lines(rc.ConstituentVoter().predict(X)) * 3


def test_fitting_in_two_processes_gives_the_same_model():
    one, two = (rc.StackedCombiner(n_jobs=n).fit(X[:100], y[:100]) for n in (None, 2))
    assert lines(one.predict(X * 3)) == lines(two.predict(X * 3))
    assert lines(rc.ConsensusCombiner(n_jobs=2).predict(X * 3)) == lines(
        rc.ConsensusCombiner().predict(X * 3)
    )


@pytest.mark.parametrize("estimator", [rc.ConstituentVoter(), rc.ConsensusCombiner()])
def test_an_endless_stream(estimator):
    trees = estimator.predict_iter(itertools.repeat([G, G, G]))
    assert lines(itertools.islice(trees, 1500)) == [G] * 1500


@pytest.mark.parametrize("form", ["strings", "sentences", "sentences sent to a worker"])
def test_a_search_reads_and_charts_each_sentence_once(monkeypatch, form):
    samples, gold = panel(30, seed=len(form))
    samples = samples if form == "strings" else as_sentences(iter(samples))
    charted, read = [], []
    monkeypatch.setattr(sentence, "_chart", lambda *a, real=sentence._chart: charted.append(1) or real(*a))
    monkeypatch.setattr(
        TreeReader, "entry", lambda *a, real=TreeReader.entry: read.append(a[0].who) or real(*a)
    )
    for alpha in (0.1, 0.2, 0.3):
        sent = pickle.loads(pickle.dumps(samples)) if "worker" in form else samples
        GridSearchCV(rc.MBRSelector(), {"alpha": [alpha, 1]}, cv=3).fit(sent, gold)
    parses = len(read) - read.count("the gold trees")
    assert (len(charted), parses) == (30, 90 if form == "strings" else 0)


@pytest.mark.parametrize("arguments", [["--help"], ["score", "--gold", "t", "t", "u=t", "--binomial"]])
def test_help_and_score_start_without_the_slow_imports(tmp_path, arguments):
    write(tmp_path, "t", G)
    imported = run(*arguments, cwd=tmp_path, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "click" in imported and "sklearn" not in imported and "nltk" not in imported


@pytest.mark.parametrize("method", ["vote", "reparse", "productions", "chart", "mbr", "average", "consensus"])
def test_a_very_long_sentence_and_a_very_long_list(tmp_path, method):
    def tree(marked):
        return "(S" + "".join(f" ({'XP' if i == marked else 'NP'} (N a{i}) (N b))" for i in range(500)) + ")"

    long_list = [f"(S (L{i % 71} (N a)) (L{i // 71} (N b)))" for i in range(5000)]
    inputs = [
        write(tmp_path, f"p{i}", *(json.dumps({"parses": trees}) for trees in ([tree(i)], long_list)))
        for i in range(3)
    ]
    written = run("combine", "--method", method, *inputs).stdout.splitlines()
    assert [text.count("(N ") for text in written] == [1000, 2]


def test_a_running_record_inside_auto_is_not_split(tmp_path):
    auto = rc.AutoCombiner([rc.MeritocraticVoter(weights="running")]).fit(X, y)
    rc.save(auto, tmp_path / "model")
    arguments = "combine", "--model", tmp_path / "model", "--shard-size", 50, *files(tmp_path, 1)
    split = run(*arguments, "--jobs", 2)
    assert split.stdout == run(*arguments).stdout and "--jobs is not used" in split.stderr
