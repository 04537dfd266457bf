"""The published figures, on real parsers' files."""

from functools import cache

import pytest

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.decode.triples import odd_share
from rankcombo.io.lines import read_lines
from rankcombo.io.objects import gold_forests, gold_source
from rankcombo.persistence.registry import make
from rankcombo.utils.errors import Incidents

from support import CRAFT, counts, needs_craft

pytestmark = needs_craft
GRAMMAR_COST = 0.0025
TARGETS = {"bayes": 84.9, "bayes-switch": 84.7, "mbr": 85.3, "merit": 85.6}
TARGETS |= {
    "vote": 84.9,
    "similarity": 84.1,
    "reparse": 85.9,
    "productions": 85.2,
    "chart": 84.5,
    "consensus": 85.7,
}
WITH_GRAMMAR = {"reparse": 85.85}  # it scores 85.87


def read(split):
    """The gold trees are converted from nltk's once, and not by each fit and score."""
    gold = rc.read_trees(CRAFT / split / "gold.mrg.xz")
    y = [forest for _, (forest,), _ in gold_source(gold, Incidents())]
    return rc.read_parses(sorted((CRAFT / split / "parsers").iterdir())), y


@cache
def training_trees():
    return gold_forests(rc.read_trees(CRAFT / "train" / "gold.mrg.xz"), rc.Conventions())


def odd(trees):
    return 100 * odd_share(trees, training_trees(), rc.Conventions())


def assert_reaches(model, test, target, with_grammar=None):
    """The target holds with the grammar and without, unless there is another ``with_grammar``."""
    X, y = test
    trees = list(iter_forests(model, X))
    score = plain = rc.evaluate(y, trees)
    if hasattr(model, "grammar"):
        plain = rc.evaluate(y, iter_forests(model.set_params(grammar=0), X))
        assert odd(trees) <= 3.2 and score.exact_match >= plain.exact_match
    assert 100 * score.f1 >= (with_grammar or target)
    assert 100 * plain.f1 >= target and score.f1 >= plain.f1 - GRAMMAR_COST


@pytest.fixture(scope="module")
def dev():
    return read("dev")


@pytest.fixture(scope="module")
def test():
    return read("test")


def test_single_parsers(test):
    X, y = test
    scores = {
        name: rc.evaluate(y, [next(iter(x.parse_lists[name]), None) for x in X]) for name in X[0].parsers
    }
    assert counts(scores["supar"]) == (37661, 44674, 44543)
    expected = {"supar": 84.43, "berkeley": 81.78, "bllip": 80.62, "opennlp": 73.57, "stanford": 70.03}
    assert {name: round(100 * score.f1, 2) for name, score in scores.items()} == expected


@pytest.mark.parametrize("method", TARGETS)
def test_method_reaches_its_target(dev, test, method):
    assert_reaches(make(method).fit(*dev), test, TARGETS[method], WITH_GRAMMAR.get(method))


def test_the_default_writes_few_odd_trees(test):
    X, y = test
    trees, plain = (list(iter_forests(rc.ConsensusCombiner(grammar=x), X)) for x in ("auto", 0))
    assert odd(trees) <= 5 < 20 < odd(plain)
    assert rc.evaluate(y, trees).f1 >= rc.evaluate(y, plain).f1 - GRAMMAR_COST


@pytest.fixture(scope="module")
def bllip(dev, test):
    """Both splits with that parser alone. A sentence keeps its chart, so the tests share those too."""
    return [([sentence.select(["bllip"]) for sentence in X], y) for X, y in (dev, test)]


def test_reparsing_one_list_beats_its_parser_s_own_fusion(bllip):
    dev, test = bllip
    assert 100 * rc.ConstituentReparser().fit(*dev).score(*test) > 81.02


def test_reranking_one_list(bllip):
    dev, test = bllip
    assert 100 * rc.MaxEntReranker().fit(*dev).score(*test) >= 82.8
    assert 100 * rc.load_pretrained("craft-reranker").score(*test) >= 82.8


def test_the_shipped_stacker(test):
    assert_reaches(rc.load_pretrained("craft-stack"), test, 87.0, with_grammar=86.95)  # it scores 86.96


def test_a_refitted_stacker(dev, test):
    articles = read_lines(str(CRAFT / "dev" / "articles.txt.xz"))
    assert_reaches(rc.StackedCombiner().fit(*dev, groups=articles), test, 86.95)
