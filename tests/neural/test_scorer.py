"""The span scorer, inside the stacker."""

import gzip
import os
import random
import subprocess
import sys

import joblib
import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV

import rankcombo as rc
from rankcombo.chart.truth import charted
from rankcombo.cli import main
from rankcombo.io.objects import gold_forests

from support import G, cli_runner, lines, run, write

pytest.importorskip("torch")
HIGH = "(TOP (VP (VB {0}) (NP (NN {1})) (PP (IN {2}) (NP (NN {3}))) (. .)))"
LOW = "(TOP (VP (VB {0}) (NP (NP (NN {1})) (PP (IN {2}) (NP (NN {3})))) (. .)))"
TINY = {"hidden": 16, "layers": 1, "epochs": 12, "dropout": 0.0}


def attachments(count, seed):
    """The one parser always attaches high, though a PP with "of" goes low."""
    rng = random.Random(seed)
    words = [
        (f"v{rng.randrange(999)}", f"n{rng.randrange(999)}", rng.choice(["of", "with"]), "n")
        for _ in range(count)
    ]
    return [{"p": HIGH.format(*tokens)} for tokens in words], [
        (LOW if "of" in tokens else HIGH).format(*tokens) for tokens in words
    ]


X, y = attachments(300, 0)
X_NEW, Y_NEW = attachments(40, 1)


@pytest.fixture(scope="module")
def model():
    stacker = rc.StackedCombiner(reranker=False, scorers=[rc.SpanScorer(**TINY)])
    return stacker.fit(X, y, extra_trees=attachments(300, 2)[1])


def test_it_adds_brackets_that_no_parser_has(model):
    assert (
        lines(model.predict(X_NEW))
        == Y_NEW
        != lines(rc.StackedCombiner(reranker=False).fit(X, y).predict(X_NEW))
    )
    assert "SpanScorer: probability" in model.get_feature_names_out()
    assert [len(tree.leaves()) for tree in model.predict([{"p": None}, {"p": G}])] == [0, 3]


def test_the_file_is_plain_data(model, tmp_path):
    rc.save(model, tmp_path / "model")
    assert "torch" not in str(joblib.load(tmp_path / "model"))
    assert lines(rc.load(tmp_path / "model").predict(X_NEW)) == Y_NEW


def test_probabilities_against_the_network_s_own_rows(model):
    """A bracket's is the sum over its chains, and over spans that differ only in the full stop."""
    reader, batch = (
        model.scorers_[0]._predictor().reader(),
        charted([[y[0], X[0]["p"]]], None, rc.Conventions())[0],
    )
    reading = reader.read([batch.tokens(0)])[0]
    rows = list(zip(reading.start, np.minimum(reading.end, 4), reading.chain, reading.probability))
    expected = [
        sum(p for i, j, chain, p in rows if [i, j] == span and label in reader.vocabulary.chains[chain])
        for label, span in zip(batch.labels, batch.spans.tolist())
    ]
    assert (
        reader.weigh(batch)["probability"] == pytest.approx(np.minimum(expected, 1)) and max(expected) > 0.9
    )


def test_a_sentence_s_result_does_not_depend_on_its_batch(model):
    reader, words = model.scorers_[0]._predictor().reader(), ["v1", "n2", "of", "n"]
    alone, among = reader.read([words])[0], reader.read([["a"] * 6, words, ["b"] * 40])[1]
    assert alone.probability == pytest.approx(among.probability, abs=1e-5)


def test_training_is_seeded():
    one, same, other = (
        rc.SpanScorer(**TINY | {"epochs": 1}, networks=1, random_state=s).fit(y[:40]) for s in (0, 0, 1)
    )
    weights = [scorer.weights_[0]["chains.weight"].tolist() for scorer in (one, same, other)]
    assert weights[0] == weights[1] != weights[2]


def test_a_search_tunes_a_scorer_that_has_no_seed():
    scorer = rc.SpanScorer(**TINY | {"epochs": 1}, networks=1, random_state=None)
    search = GridSearchCV(
        rc.StackedCombiner(reranker=False, scorers=[scorer]),
        {"scorers__0__hidden": [3]},
        cv=2,
        error_score="raise",
    )
    assert search.fit(X[:20], y[:20]).best_estimator_.scorers_[0].hidden == 3


def test_no_network_trains_on_what_it_holds_out(monkeypatch):
    parts = []
    monkeypatch.setattr(
        "rankcombo.neural.scorer.train_networks", lambda model, given, **_: parts.extend(given) or 1 / 0
    )
    groups = np.arange(300) % 12
    with pytest.raises(ZeroDivisionError):
        rc.StackedCombiner(scorers=[rc.SpanScorer()]).fit(X, y, groups=groups, extra_trees=[*y, G])
    group_of = dict(zip((tree.text for tree in gold_forests([*y, G], rc.Conventions())), [*groups, -1]))
    seen, unseen = ([{group_of[tree.text] for tree in part[side]} for part in parts] for side in (0, 1))
    assert all(-1 in a and b and not a & b for a, b in zip(seen, unseen)) and not unseen[0] & unseen[1]


def test_a_device_that_is_not_here():
    with pytest.raises(rc.RankcomboError, match="device='cuda:99' cannot be used"):
        rc.SpanScorer(device="cuda:99").fit(y[:5])


def test_a_model_from_a_gpu_runs_without_one(model, tmp_path):
    rc.save(model, tmp_path / "model")
    rc.save(rc.load(tmp_path / "model").set_params(scorers__0__device="cuda:99"), tmp_path / "model")
    command = ["combine", "--model", str(tmp_path / "model"), write(tmp_path, "p", *(x["p"] for x in X_NEW))]
    for settings in [], ["--set", "device=cpu"], ["--set", "scorer__device=cpu"]:
        done = cli_runner().invoke(main, command + settings)
        assert done.stdout.splitlines() == lines(model.predict(X_NEW)), done.stderr
        assert ("cuda:99" in done.stderr) == (not settings)


def test_the_command(tmp_path):
    files = (
        write(tmp_path, "gold", *y[:30]),
        write(tmp_path, "more", *y[30:60]),
        write(tmp_path, "p", *(x["p"] for x in X[:30])),
    )
    options = [
        "--neural",
        "--jobs",
        1,
        "--set",
        "scorer__epochs=1",
        "--set",
        "scorer__hidden=8",
        "-o",
        tmp_path / "m",
    ]
    arguments = ["fit", *options, "--gold", files[0], "--extra-gold", files[1], files[2]]
    assert "Held-out gain" in run(*arguments).stderr
    assert len(rc.load(tmp_path / "m").predict(X[:3])) == 3
    without = "import sys; sys.modules['torch'] = None; from rankcombo.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", without, *map(str, arguments)], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count(os.linesep)) == (1, 1) and "rankcombo[neural]" in done.stderr


def test_a_scorer_s_file_holds_no_rare_word_and_a_parser_s_says_that_it_does(tmp_path):
    subjects = ["Quoxes"] * 9 + ["Wugs"] * 10
    trees = [f"(S (NP (N {word})) (VP (V hunt{i})))" for i, word in enumerate(subjects)]
    tiny = {"hidden": 4, "layers": 1, "epochs": 1, "networks": 1}
    stacker = rc.StackedCombiner(reranker=False, scorers=[rc.SpanScorer(**tiny)]).fit(
        [[x] for x in trees], trees
    )
    for model, has_rare in (stacker, False), (rc.NeuralParser(**tiny).fit(trees), True):
        rc.save(model, tmp_path / "model")
        content, facts = (
            gzip.decompress((tmp_path / "model").read_bytes()),
            rc.describe(rc.load(tmp_path / "model")),
        )
        assert b"wugs" in content and facts["holds_words"]
        assert (b"quoxes" in content.lower()) == facts["holds_rare_words"] == has_rare
