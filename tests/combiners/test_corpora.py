"""The published figures, on real parsers' files."""

import pytest

import rankcombo as rc
from rankcombo.persistence.registry import make

from support import CRAFT, counts, needs_craft

pytestmark = needs_craft
TARGETS = {"bayes": 84.9, "bayes-switch": 84.7, "mbr": 85.3, "merit": 85.6}
TARGETS |= {
    "vote": 84.9,
    "similarity": 84.1,
    "reparse": 85.9,
    "productions": 85.2,
    "chart": 84.5,
    "consensus": 85.7,
}


def read(split):
    return rc.read_parses(sorted((CRAFT / split / "parsers").iterdir())), rc.read_trees(
        CRAFT / split / "gold.mrg.xz"
    )


@pytest.fixture(scope="module")
def dev():
    return read("dev")


@pytest.fixture(scope="module")
def test():
    return read("test")


def test_single_parsers(test):
    X, y = test
    scores = {name: rc.evaluate(y, [next(iter(x.answers[name]), None) for x in X]) for name in X[0].parsers}
    assert counts(scores["supar"]) == (37661, 44674, 44543)
    expected = {"supar": 84.43, "berkeley": 81.78, "bllip": 80.62, "opennlp": 73.57, "stanford": 70.03}
    assert {name: round(100 * score.f1, 2) for name, score in scores.items()} == expected


@pytest.mark.parametrize("method", TARGETS)
def test_method_reaches_its_target(dev, test, method):
    assert 100 * make(method).fit(*dev).score(*test) >= TARGETS[method]


def only(parser, data):
    return [sentence.select([parser]) for sentence in data[0]], data[1]


def test_reparsing_one_list_beats_its_parser_s_own_fusion(dev, test):
    assert 100 * rc.ConstituentReparser().fit(*only("bllip", dev)).score(*only("bllip", test)) > 81.02


def test_reranking_one_list(dev, test):
    assert 100 * rc.MaxEntReranker().fit(*only("bllip", dev)).score(*only("bllip", test)) >= 82.8
    assert 100 * rc.load_pretrained("craft-reranker").score(*only("bllip", test)) >= 82.8


def test_the_shipped_stacker(test):
    X, y = test
    assert 100 * rc.load_pretrained("craft-stack").score(X, y) >= 87.0
