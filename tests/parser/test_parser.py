import json
from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import pytest
from nltk import Tree
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import rankcombo as rc
from rankcombo.io.objects import gold_source
from rankcombo.parser.pcfg import model
from rankcombo.parser.pcfg.derivation import Rules, derive, phrases_of
from rankcombo.parser.pcfg.engine import Engine
from rankcombo.trees.conventions import labels_of
from rankcombo.utils.errors import Incidents

from support import SMALL_TREEBANK, line, lines, run, write

TREEBANK = rc.read_trees(SMALL_TREEBANK)
TOKENS = [tree.leaves() for tree in TREEBANK]
UNSEEN = "(TOP (S (NP (NP (NN Expression)) (PP (IN of) (NP (DT the) (NN marker)))) (VP (VBD rose)) (. .)))"
TINY = [
    "(A (x a) (B (x b) (y c)))",
    "(A (B (y a) (x b)) (y c) (x a))",
    "(A (A (x c) (x a)) (B (y b)))",
    "(B (x b) (A (y a) (y b)) (y c))",
]
RULES = {"A": [["left", ["x"]], ["right", ["B"]]], "B": [["right", ["y", "A"]]]}


@pytest.fixture(scope="module")
def parser():
    return rc.CoarseToFineParser(10).fit(TOKENS, TREEBANK)


def forest_of(tree):
    ((_, (forest,), _),) = gold_source([tree], Incidents())
    return labels_of(rc.Conventions()).clean(forest)


def coarse_rules(engine, tree):
    rules = Rules()
    derive(phrases_of(forest_of(tree), model.ROOT), model.numbering(engine.model), engine.find_head, 2, rules)
    return rules


def every_tree(words):
    """Over the labels A and B and the tags x and y; the tiny treebank's only unary rule is B over y."""

    @cache
    def over(i, j):
        if j == i + 1:
            return [Tree("x", [words[i]]), Tree("y", [words[i]]), Tree("B", [Tree("y", [words[i]])])]
        return [
            Tree(label, list(children)) for label in "AB" for children in sequences(i, j) if len(children) > 1
        ]

    def sequences(i, j):
        for cuts in product([False, True], repeat=j - i - 1):
            edges = [i, *(i + 1 + k for k, cut in enumerate(cuts) if cut), j]
            if len(edges) > 2:
                yield from product(*(over(a, b) for a, b in zip(edges, edges[1:])))  # noqa: RUF007

    return [Tree("TOP", [tree]) for tree in over(0, len(words))]


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("words", ["a b c", "c new a b", "b a b c"])
def test_the_lists_are_exact_against_enumeration(words, order):
    tiny = rc.CoarseToFineParser(5000, threshold=0, head_rules=RULES, markov_order=order).fit(TINY)
    engine = Engine((tiny.model_, rc.Conventions()))
    grammar = sum((coarse_rules(engine, Tree.fromstring(text)) for text in TINY), Counter())
    expected = {
        line(tree): engine.log_probability(forest_of(tree))
        for tree in every_tree(words.split())
        if coarse_rules(engine, tree).keys() <= grammar.keys()
    }
    found = [(line(tree), score) for tree, score in tiny.transform([words])[0].parses("parser")]
    assert len(found) == len(expected) > 1
    assert dict(found) == pytest.approx(expected)
    assert [score for _, score in found] == pytest.approx(sorted(expected.values(), reverse=True))
    assert tiny.set_params(n_best=2).transform([words])[0].parses("parser")[1][1] == found[1][1]


def test_coarse_marginals_against_a_worked_example():
    trees = ["(S (L (a a) (a a)) (a a))"] * 3 + ["(S (a a) (R (a a) (a a)))"]
    rules = {"S": [["left", ["L", "R"]]], "L": [["left", ["a"]]], "R": [["left", ["a"]]]}
    engine = Engine((rc.CoarseToFineParser(head_rules=rules).fit(trees).model_, rc.Conventions()))
    engine.coarse.parse(engine.lexicon.read(["a"] * 3)[1])
    for threshold, expected in (0, {"L": 0.75, "R": 0.25}), (0.3, {"L": 0.75}):
        assert engine.coarse.prune(threshold, 1000)
        found = {
            engine.names[key[0]]: p for key, p in engine.coarse.posteriors().items() if key[2] - key[1] == 2
        }
        assert found == pytest.approx(expected)


def test_each_distribution_sums_to_one(parser):
    engine = Engine((parser.model_, rc.Conventions()))
    tree = forest_of(Tree.fromstring(UNSEEN))
    steps = derive(phrases_of(tree, model.ROOT), model.numbering(parser.model_), engine.find_head, 2, Rules())
    for name, (events, _) in model.events_of(engine.lexicon, [(tree.words, steps)]).items():
        outcomes = np.arange(-1, 1000, dtype=np.intc)
        for event in events[:8]:
            rows = np.tile(event, (len(outcomes), 1))
            rows[:, model.FIELDS.index(name)] = outcomes
            total = engine.distributions[name].probabilities(rows, np.full(len(rows), 1 / len(rows))).sum()
            assert total == pytest.approx(1, abs=1e-5)


def test_it_learns_its_treebank_whatever_the_labels(parser):
    def renamed(tree):
        return Tree(f"Q{tree.label().lower()}", map(renamed, tree)) if isinstance(tree, Tree) else tree

    foreign = [renamed(tree[0]) for tree in TREEBANK]
    assert parser.score(TOKENS, TREEBANK) > 0.97
    assert rc.CoarseToFineParser().fit(foreign).score(TOKENS, foreign) > 0.95


def test_every_sentence_keeps_its_place(parser):
    odd = [[".", "of", "the", ",", "and"], ["of"], [], ["owls"] * 151, ["(", "x y", ")"]]
    trees = clone(parser).set_params(threshold=0.5).fit(TREEBANK).predict(odd)
    assert [tree.leaves() for tree in trees] == [odd[0], odd[1], [], [], ["(", "x\xa0y", ")"]]


def test_it_is_an_estimator(parser):
    with pytest.raises(NotFittedError):
        clone(parser).predict(TOKENS)
    with pytest.raises(rc.RankcomboError, match="differ"):
        clone(parser).fit(TOKENS[::-1], TREEBANK)
    search = GridSearchCV(clone(parser), {"markov_order": [1, 2]}, cv=2, error_score="raise").fit(
        TOKENS, TREEBANK
    )
    assert search.best_score_ > 0.3
    assert (
        lines(clone(parser).set_params(n_jobs=2).fit(TREEBANK).predict(TOKENS * 3))
        == lines(parser.predict(TOKENS)) * 3
    )


def test_jackknifed_lists_come_from_parsers_that_never_saw_them(parser):
    jackknifed = clone(parser).set_params(folds=2).fit_transform(TOKENS, TREEBANK)
    expected = clone(parser).fit(TREEBANK[12:]).transform(TOKENS[:12])
    assert [x.parses("parser") for x in jackknifed[:12]] == [x.parses("parser") for x in expected]


def test_a_pipeline_from_treebank_to_reranked_trees(tmp_path):
    pipeline = make_pipeline(rc.CoarseToFineParser(10, folds=3), rc.MaxEntReranker()).fit(TOKENS, TREEBANK)
    rc.save(pipeline, tmp_path / "m")
    text = write(tmp_path, "text", *map(" ".join, TOKENS))
    assert run("parse", "--model", tmp_path / "m", text).stdout.splitlines() == lines(
        pipeline.predict(TOKENS)
    )


def test_variants_make_a_panel(parser):
    bagged = clone(parser).set_params(bagging_seed=1, head_rules="lexical").fit(TREEBANK)
    X = [{"plain": a, "bagged": b} for a, b in zip(parser.transform(TOKENS), bagged.transform(TOKENS))]
    assert rc.ConsensusCombiner().score(X, TREEBANK) > bagged.score(TOKENS, TREEBANK)


def test_the_commands(tmp_path):
    run("train-parser", "--set", "max_length=9", "-o", tmp_path / "m", SMALL_TREEBANK)
    text = "We measured the owls, slowly.\n\n" + "long " * 10
    done = run("parse", "--model", tmp_path / "m", "--tokenize", "--nbest", 3, stdin=text)
    assert [len(json.loads(entry)["parses"]) for entry in done.stdout.splitlines()] == [3, 0, 0]
    assert "line 3: the sentence is over max_length=9" in done.stderr
    combined = run("combine", "-", stdin=done.stdout).stdout.splitlines()
    assert Tree.fromstring(combined[0]).leaves() == ["We", "measured", "the", "owls", ",", "slowly", "."]
    assert "Smoothing" in run("inspect", tmp_path / "m").stdout
    assert "not a parser" in run("parse", "--model", "consensus", stdin="a", check=False).stderr


def test_the_biomedical_parser():
    done = run("parse", "--model", "craft-parser", stdin="Wild-type mice express the gene.")
    clause = next(Tree.fromstring(done.stdout).subtrees(lambda node: node.label() == "S"))
    assert [child.label() for child in clause] == ["NP-SBJ", "VP", "."]
    assert clause[0].leaves() == ["Wild", "-", "type", "mice"]
