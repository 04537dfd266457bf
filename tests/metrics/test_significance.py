import json
import random
from itertools import product

import numpy as np
import pytest
from scipy.stats import binomtest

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
