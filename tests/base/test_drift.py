"""A model notices that its parsers have changed, and knows what a missing one costs."""

import random
import warnings

import pytest

import rankcombo as rc
from rankcombo.base.training import pair_counts
from rankcombo.chart.absence import Absence
from rankcombo.chart.truth import charted
from rankcombo.io.objects import as_sentences
from rankcombo.persistence.registry import METHODS, make

from support import panel, run, write

RATES = {"a": 0.03, "b": 0.1, "c": 0.12, "d": 0.2}


def parses(count, seed, rates):
    """Each parser mislabels so many of twenty phrases."""
    rng = random.Random(seed)

    def tree(rate):
        labels = (f"X{rng.randrange(9)}" if rng.random() < rate else "NP" for _ in range(20))
        return f"(S {' '.join(f'({label} (N w{i}))' for i, label in enumerate(labels))})"

    return [{name: tree(rate) for name, rate in rates.items()} for _ in range(count)], [tree(0)] * count


@pytest.fixture(scope="module")
def model():
    return rc.ConstituentReparser().fit(*parses(500, 0, RATES))


def drifted(model, X):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.predict(X)
    return [
        str(x.message).split(":")[0].partition("parser ")[2] for x in caught if x.category is rc.DriftWarning
    ]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({}, []),
        ({name: 1.7 * rate for name, rate in RATES.items()}, []),  # harder text
        ({"a": 0.13}, ["'a'"]),
        ({"a": 0.2, "d": 0.03}, ["'a'", "'d'"]),
    ],
)
def test_the_changed_parser_is_named_once(model, change, named):
    assert drifted(model, parses(1200, 1, RATES | change)[0]) == named


def test_one_parser_s_output_under_two_names(model):
    assert "'b' or 'c'" in drifted(model, [x | {"b": x["c"]} for x in parses(300, 1, RATES)[0]])


def test_a_change_late_in_a_stream_and_in_workers(model, tmp_path):
    X = parses(2000, 1, RATES)[0] + parses(500, 2, RATES | {"a": 0.2})[0]
    rc.save(model, tmp_path / "model")
    files = [write(tmp_path, name, *(x[name] for x in X)) for name in RATES]
    options = "--strict", "--shards", tmp_path / "shards", "--shard-size", "250"
    said = run("combine", "--model", tmp_path / "model", *options, *files).stderr
    assert "drift in the parser 'a': in sentences 2,001 to 2,500" in said


def test_disagreement_is_one_less_the_f1_of_a_pair():
    X = parses(30, 0, RATES)[0]
    differing, brackets = pair_counts(charted(X, None, rc.Conventions())[0])[:, 0, 3]
    assert 1 - differing / brackets == pytest.approx(rc.evaluate([x["a"] for x in X], [x["d"] for x in X]).f1)


@pytest.mark.parametrize("method", METHODS)
def test_an_absence_scores_like_a_parser_that_is_not_given(method):
    strings, y = panel(60)
    X = [x for x in as_sentences(strings) if all(x.parse_lists.values())]
    y = [tree for tree, x in zip(y, as_sentences(strings)) if all(x.parse_lists.values())]
    fitted, batch = make(method).fit(X, y), charted(X, None, rc.Conventions())[0]
    for name in batch.parsers:
        absence = Absence(batch, [name])
        trees = fitted._predictor().choose(absence).trees()
        with pytest.warns(rc.RankcomboWarning, match="abstains"):
            expected = fitted.score(absence.sentences, y)
        assert rc.evaluate(y, list(trees)).f1 == pytest.approx(expected, abs=0.01)  # but for ties


def test_a_missing_parser_has_its_cost(model):
    X, y = parses(500, 0, RATES)
    for facts in rc.describe(model)["parsers"]:
        with pytest.warns(
            rc.RankcomboWarning, match=f"costs about {max(facts['cost_if_missing'], 0):.2f} points"
        ):
            f1 = model.score([{k: v for k, v in x.items() if k != facts["name"]} for x in X], y)
        assert facts["cost_if_missing"] == pytest.approx(100 * (model.score(X, y) - f1), abs=0.1)
