import json
import random
from itertools import product

import numpy as np
import pytest
from scipy.stats import binomtest

import rankcombo as rc
from rankcombo.metrics.significance import holm

from support import brackets, line, panel, run, write

X, y = panel(12)
GOLD = [brackets(tree) for tree in y]
A, B = ([brackets(sample[name]) for sample in X] for name in ("good", "poor"))


def corpus_f1(pairs):
    return 200 * sum(len(g & t) for g, t in pairs) / sum(len(g) + len(t) for g, t in pairs)


@pytest.fixture(scope="module")
def entries(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scores")
    files = [write(folder, name, *(sample[name] for sample in X)) for name in ("good", "poor")]
    gold = write(folder, "gold", *map(line, y))
    assert "95% interval" in run("score", "--details", "--gold", gold, *files).stdout
    options = "--json", "--binomial", "--resamples", 20000, "--gold", gold
    return json.loads(run("score", *options, *files, f"same={files[0]}").stdout)


def test_p_value_against_every_swap(entries):
    def gap(swaps):
        sides = zip(*[(b, a) if swap else (a, b) for a, b, swap in zip(A, B, swaps)])
        one, other = (corpus_f1(list(zip(GOLD, side))) for side in sides)
        return abs(one - other)

    gaps = [gap(swaps) for swaps in product([False, True], repeat=len(y))]
    exact = np.mean([value >= gaps[0] - 1e-9 for value in gaps])
    assert entries[1]["p_value"] == pytest.approx(exact, abs=4 * (exact / 20000) ** 0.5)
    assert (entries[0]["p_value"], entries[2]["p_value"]) == (None, 1)


def test_interval_against_plain_resampling(entries):
    rng = random.Random(0)
    scores = [corpus_f1(rng.choices(list(zip(GOLD, B)), k=len(y))) for _ in range(10000)]
    assert entries[1]["f1_interval"] == pytest.approx(np.quantile(scores, [0.025, 0.975]), abs=0.7)


def test_binomial_test(entries):
    right = [sum(len((a - b) & g) for a, b, g in zip(*sides, GOLD)) for sides in ((A, B), (B, A))]
    wrong = [sum(len(a - b - g) for a, b, g in zip(*sides, GOLD)) for sides in ((A, B), (B, A))]
    assert entries[1]["p_recall"] == pytest.approx(binomtest(right[0], sum(right)).pvalue)
    assert entries[1]["p_precision"] == pytest.approx(binomtest(wrong[0], sum(wrong)).pvalue)


def test_the_gain_and_its_interval_against_plain_resampling(entries):
    rng, gains = random.Random(0), []
    for _ in range(5000):
        sample = rng.choices(list(zip(GOLD, A, B)), k=len(y))
        gains.append(corpus_f1([(g, b) for g, _, b in sample]) - corpus_f1([(g, a) for g, a, _ in sample]))
    assert entries[1]["gain"] == pytest.approx(entries[1]["f1"] - entries[0]["f1"])
    assert entries[1]["gain_interval"] == pytest.approx(np.quantile(gains, [0.025, 0.975]), abs=0.7)
    found = rc.compare(y, *([sample[name] for sample in X] for name in ("poor", "good")), resamples=20000)
    assert [100 * found.gain, *(100 * np.array(found.interval)), found.p_value] == pytest.approx(
        [entries[1]["gain"], *entries[1]["gain_interval"], entries[1]["p_value"]]
    )


def test_holm_s_correction(entries):
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert [entry["p_holm"] for entry in entries] == [None, pytest.approx(2 * entries[1]["p_value"]), 1]


def test_a_document_of_copies_counts_as_one_sentence(entries, tmp_path):
    def tenfold(items):
        return [item for item in items for _ in range(10)]

    files = [write(tmp_path, name, *tenfold(sample[name] for sample in X)) for name in ("good", "poor")]
    options = (
        "score",
        "--json",
        "--resamples",
        20000,
        "--gold",
        write(tmp_path, "gold", *tenfold(map(line, y))),
    )
    groups = write(tmp_path, "groups", *tenfold(range(len(y))))
    apart, together = (
        json.loads(run(*options, *more, *files).stdout)[1] for more in ([], ["--groups", groups])
    )
    for key in "f1_interval", "gain_interval", "p_value":
        assert together[key] == pytest.approx(entries[1][key])
    assert np.ptp(apart["gain_interval"]) < np.ptp(together["gain_interval"]) / 2
    short = write(tmp_path, "short", "a", "b")
    assert "short has 2 lines for 120" in run(*options, "--groups", short, *files, check=False).stderr
