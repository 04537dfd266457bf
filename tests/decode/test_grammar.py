"""Decoding with a grammar: exact on small cases, and what a user sees of it."""

import json
import random
import re
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from nltk import Tree

import rankcombo as rc
from rankcombo.chart.truth import charted
from rankcombo.decode.grammar import EDGE, TOP, Grammar
from rankcombo.decode.learning import counted
from rankcombo.decode.scores import TreeBuilder, TreeScores
from rankcombo.decode.triples import Oddness, odd_share
from rankcombo.io.objects import gold_forests
from rankcombo.persistence.registry import make
from rankcombo.trees.convert import to_nltk

from seeds import for_seeds
from support import PUNCTUATION, brackets, crosses, line, lines, panel, random_tokens, random_tree, run, write

ENGLISH = rc.Conventions()
METHODS = ["consensus", "stack", "reparse", "merit"]
NEAR = "(TOP (VP (VB refer) (PP (IN to) (NP (NN mice))) (PP (IN in) (NP (NN barns))) (PP (IN at) (NP (NN dusk)))))"
MIDDLE = "(TOP (VP (VB refer) (PP (IN to) (NP (NP (NN mice)) (PP (IN in) (NP (NN barns)))))"
MIDDLE += " (PP (IN at) (NP (NN dusk)))))"
FAR = "(TOP (VP (VB refer) (PP (IN to) (NP (NP (NN mice)) (PP (IN in) (NP (NN barns))) (PP (IN at) (NP (NN dusk)))))))"
DISPUTED = {"a": NEAR, "b": MIDDLE, "c": FAR}  # all have a PP from "to", and each ends it elsewhere
AGREED = [dict.fromkeys("abc", tree) for tree in (NEAR, MIDDLE, FAR)] * 40


class Half(rc.BracketCombiner):
    def __init__(self, grammar="auto"):
        self.grammar = grammar

    def weigh(self, batch):
        return batch.votes.mean(axis=1) - 0.5


def triples(tree):
    def name(node):
        return ("tag", node.label()[:2]) if node.height() == 2 else ("label", node.label())

    def has_words(node):
        return any(tag not in PUNCTUATION for _, tag in node.pos())

    return [
        (None if node is tree else node.label(), *pair)
        for node in tree.subtrees(lambda x: x.height() > 2 and has_words(x))
        for pair in pairwise([None, *(name(child) for child in node if has_words(child)), None])
    ]


def price(triple, counts):
    def place(child):
        find = counts.tag_places if child and child[0] == "tag" else counts.label_places
        return find([child[1]])[0] if child else EDGE

    parent = place(("label", triple[0])) if triple[0] else TOP
    return float(counts.prices[parent, place(triple[1]), place(triple[2])])


@for_seeds(120)
def test_the_best_trees_match_brute_force(seed):
    rng = random.Random(seed)
    tokens = random_tokens(rng, rng.randint(1, 5), punctuation=0.2)
    parses = [random_tree(rng, tokens, ["A", "B"]) for _ in range(3)]
    batch = charted([parses], None, ENGLISH)[0]
    if (count := len(batch.bracket_sentence)) > 9:
        parses = parses[:1]
        count = len((batch := charted([parses], None, ENGLISH)[0]).bracket_sentence)
    treebank = [random_tree(rng, random_tokens(rng, 3), ["A", "B"]) for _ in range(8)]
    counts, weight = counted(gold_forests(treebank, ENGLISH), ENGLISH), rng.random()
    gains = np.array([rng.uniform(-0.5, 0.5) for _ in range(count)])
    unfamiliar = 1 - counts.familiarity[counts.label_places(batch.labels)]
    free = set.intersection(*(set(triples(tree)) for tree in parses))
    spans, expected = [("", *span) for span in batch.spans.tolist()], {}
    for marks in map(np.array, product([False, True], repeat=count)):
        if not any(crosses(spans[i], spans[j]) for i, j in combinations(np.flatnonzero(marks), 2)):
            found = triples(to_nltk(TreeBuilder(batch.charts[0], True).tree(marks.astype(bool))))
            cost = sum(price(x, counts) for x in found if x not in free) + marks @ (unfamiliar * (gains <= 0))
            expected[tuple(marks)] = marks @ gains - weight * cost
    scores = TreeScores(batch, gains, Grammar(counts, weight), np.zeros(count))

    assert expected[tuple(scores.best())] == pytest.approx(max(expected.values()), abs=1e-5)
    ranked = {tuple(marks): score for marks, score in scores.ranked(0, 1000)}
    assert ranked == pytest.approx(expected, abs=1e-5)


def pps_from_to(tree):
    return [x for x in tree.subtrees() if x.label() == "PP" and x.leaves()[0] == "to"]


@pytest.mark.parametrize(
    "model",
    [rc.ConsensusCombiner(), rc.ConstituentReparser(0.5), rc.MeritocraticVoter(weights="equal"), Half()],
)
def test_a_phrase_whose_end_is_disputed_stays(model):
    assert len(pps_from_to(model.predict([*AGREED, DISPUTED])[-1])) == 1
    assert not pps_from_to(model.set_params(grammar=0).predict([*AGREED, DISPUTED])[-1])


def test_rival_labels_pool_their_support():
    def sample(*labels):
        return [
            f"(TOP (VP (VB go) ({label} (NN home))))" if label else "(TOP (VP (VB go) (NN home)))"
            for label in labels
        ]

    everything = [sample(*[label] * 9) for label in ("NP", "ADVP", "")] * 5
    split = sample(*["NP"] * 4, *["ADVP"] * 3, "", "")
    assert lines(Half().fit(everything).predict([split])) == split[:1]
    assert lines(Half(0).predict([split])) == split[-1:]
    chain = ["(TOP (VP (VB go) (ADVP (NP (NN home)))))"] * 4 + split[-1:] * 5  # these two do not compete
    assert lines(Half().fit(everything).predict([chain])) == split[-1:]


def test_the_grammar_breaks_a_tie_between_tags():
    X = [
        {"a": FAR.replace("(VB", f"({wrong}"), "b": FAR, "c": re.sub(r"\(\w+ (?=[a-z])", "(_ ", NEAR)}
        for wrong in ("NN", "IN")
    ]
    X = [x | {"c": x["c"].replace("(VP", "(S")} for x in X]  # so that no triple of the VP is unanimous
    model = rc.ConsensusCombiner().fit(AGREED)
    assert lines(model.predict(X)) == [FAR, FAR] != lines(model.set_params(grammar=0).predict(X))


def test_a_single_sentence_stacks_no_rival_labels():
    trees = [f"(TOP (SBAR (IN although) ({label} (RB not) (RB sharply))))" for label in ("S", "FRAG", "ADVP")]
    assert len(brackets(rc.ConstituentReparser(0.5).predict([trees])[0])) <= 2


def test_a_tree_that_every_parser_wrote_is_kept_however_odd():
    odd = "(TOP (PP (NP (IN to)) (VB refer) (VP (NN mice) (NN barns))))"
    model = rc.ConsensusCombiner(grammar=50).fit(AGREED)
    assert lines(model.predict([dict.fromkeys("abc", odd)])) == [odd]


@pytest.mark.parametrize("method", METHODS)
def test_the_weight_acts_at_once_and_a_tree_does_not_depend_on_its_batch(method, tmp_path):
    (X, y), new = panel(100), panel(40, seed=1)[0]
    model, plain = make(method).fit(X, y), make(method, grammar=0).fit(X, y)
    trees, without = lines(model.predict(new)), lines(plain.predict(new))
    assert model.grammar_ > 0 and plain.grammar_ == 0
    assert lines(plain.set_params(grammar="auto").predict(new)) == trees
    assert lines(model.set_params(grammar=0).predict(new)) == without
    strong = lines(model.set_params(grammar=5).predict(new))
    assert strong != without and model.grammar_ == 5
    rc.save(model, tmp_path / "model")
    assert [line(rc.load(tmp_path / "model").predict([x])[0]) for x in new[:10]] == strong[:10]


def test_the_grammar_listens_to_the_parsers_that_have_one():
    rng = random.Random(0)
    tokens = [tuple(reversed(pair)) for pair in Tree.fromstring(NEAR).pos()]
    X = [{"a": NEAR, "b": random_tree(rng, tokens), "c": random_tree(rng, tokens)} for _ in range(100)]
    counts = rc.ConsensusCombiner().fit(X).counted_grammar_.counts
    own = set(triples(Tree.fromstring(NEAR)))
    others = {x for sample in X for x in triples(sample["b"])} - own
    assert max(price(x, counts) for x in own) == 0 and sum(price(x, counts) > 0 for x in others) == len(
        others
    )


def test_an_answer_outranks_the_grammar():
    model = rc.ConsensusCombiner(grammar=50).fit(AGREED)
    answer = {"sentence": 1, "remove": [["PP", 1, end] for end in (3, 5, 7)], "brackets": [["NP", 2, 7]]}
    tree = model.predict([DISPUTED], answers=[answer])[0]
    assert not pps_from_to(tree) and ("NP", 2, 7, 0) in brackets(tree)


@pytest.fixture
def files(tmp_path):
    return [write(tmp_path, name, *(x[name] for x in [DISPUTED, *AGREED])) for name in "abc"]


def test_explain_names_the_grammar(files):
    assert "but the grammar puts it in" in run("explain", "--sentence", 1, *files).stdout
    assert "grammar" not in run("explain", "--sentence", 1, "--set", "grammar=0", *files).stdout


@pytest.mark.parametrize("how", [[], ["--method", "reparse"], ["--method", "merit", "--set", "grammar=0"]])
def test_lists_are_distinct_and_ordered_and_are_read_again(how, files, tmp_path):
    run("combine", *how, "--nbest", 5, "-o", tmp_path / "lists.jsonl", *files)
    lists = [json.loads(text)["parses"] for text in (tmp_path / "lists.jsonl").read_text().splitlines()]
    assert [x[0]["tree"] for x in lists] == run("combine", *how, *files).stdout.splitlines()
    for parses in lists:
        scores = [x["score"] for x in parses]
        assert len({x["tree"] for x in parses}) == 5 and scores == sorted(scores, reverse=True)
    assert lines(rc.read_trees(tmp_path / "lists.jsonl")) == [x[0]["tree"] for x in lists]


def test_copies_of_a_bracket_make_no_second_tree_and_every_tree_obeys(tmp_path):
    path = write(tmp_path, "a", "(TOP (S (NP (NP (NN Owls))) (VB hunt)))")
    assert len(json.loads(run("combine", "--nbest", 20, path).stdout)["parses"]) == 6
    answers = write(tmp_path, "answers", json.dumps([{"sentence": 1, "brackets": [["S", 0, 2]]}]))
    parses = json.loads(run("combine", "--nbest", 20, "--answers", answers, path).stdout)["parses"]
    assert len(parses) == 3 and all("(S " in x["tree"] for x in parses)


def test_odd_trees_are_counted():
    gold = gold_forests([NEAR, NEAR, FAR], ENGLISH)
    trees = gold_forests([NEAR.replace("VB", "VBZ"), FAR, FAR], ENGLISH)
    assert odd_share([*trees, None], gold[:1], ENGLISH) == 0.5
    assert Oddness(gold, ENGLISH).share(trees) == pytest.approx(
        1 / 3
    )  # only its own gold tree is like the last
