"""Kinds of trouble that users of parsers and of EVALB report, each with its right result."""

import json
import warnings

import numpy as np
import pytest
from nltk import Tree

import rankcombo as rc
from rankcombo.chart.batch import Batch

from support import FLAT, G, counts, line, lines, run, write

BODY = G[5:-1]
FAILURES = ["(())", "(TOP ())", "()", "null", ""]


def combine(*parses):
    names = [str(i) for i in range(len(parses))]
    return line(rc.MeritocraticVoter(weights=dict.fromkeys(names, 1), threshold=0.51).predict([parses])[0])


def score(tmp_path, gold, test, *options):
    done = run(
        "score", "--json", *options, "--gold", write(tmp_path, "gold", *gold), write(tmp_path, "test", *test)
    )
    entry = json.loads(done.stdout)[0]
    return entry["matched"], entry["gold"], entry["test"], entry["failed"]


@pytest.mark.parametrize("test", [f"(ROOT {BODY})", f"(S1 {BODY})", f"( {BODY} )", f"( ( {BODY} ) )", BODY])
def test_roots_differ(test):
    assert counts(rc.evaluate([G], [test])) == counts(rc.evaluate([test], [G])) == (3, 3, 3)
    assert combine(test) == G


def test_raw_gold():
    gold = "( (S (NP-SBJ=2 (NNS Owls)) (VP (VBP hunt) (NP (-NONE- *T*-1))) (. .)) )"
    assert counts(rc.evaluate([gold], [G])) == counts(rc.evaluate([Tree.fromstring(gold)], [G])) == (3, 3, 3)


def test_dashes_in_names_and_cutting_switched_off():
    assert combine("(-A- (-LRB- -LRB-) (NN a))") == "(TOP (-A- (-LRB- -LRB-) (NN a)))"
    assert counts(rc.evaluate(["(-A- (NN a))"], ["(-B- (NN a))"])) == (0, 1, 1)
    assert counts(rc.evaluate(["(NP-SBJ (NN a))"], ["(NP (NN a))"], conventions={"separators": ""})) == (
        0,
        1,
        1,
    )


def test_punctuation_mistagged():
    gold = "(TOP (NP (NN owl) (HYPH -) (NN nest)))"
    assert counts(rc.evaluate([gold], [gold.replace("HYPH", ":")])) == (1, 1, 1)


@pytest.mark.parametrize("tag", ["_", "X", "XX", "."])
def test_placeholder_tags_have_no_say(tag):
    untagged = f"(TOP (S (NP ({tag} Owls)) (VP ({tag} hunt)) ({tag} .)))"
    assert counts(rc.evaluate([G], [untagged])) == (3, 3, 3)
    assert combine(untagged, untagged, G) == G


@pytest.mark.parametrize("test", ["(S (NP Owls) (VP hunt mice) .)", "(S (NP Owls) (VP hunt (NP mice)) .)"])
def test_no_preterminals(tmp_path, test):
    gold = "(S (NP (NNS Owls)) (VP (VBP hunt) (NP (NNS mice))) (. .))"
    size = test.count("(")
    assert score(tmp_path, [gold], [test]) == (size, 4, size, 0)
    assert counts(rc.evaluate([gold], [test])) == (size, 4, size)


def test_repeated_bracket():
    twice = G.replace("(NP (NNS Owls))", "(NP (NP (NNS Owls)))")
    assert counts(rc.evaluate([twice], [G])) == (3, 4, 3)
    assert (combine(twice, twice, G), combine(twice, G, G)) == (twice, G)


@pytest.mark.parametrize("failure", FAILURES)
def test_failed_parse(tmp_path, failure):
    assert score(tmp_path, [G, G], [G, failure], "--strict") == (3, 6, 3, 1)
    assert score(tmp_path, [G, G, G], [G, failure, G], "--strict") == (6, 9, 6, 1)


def test_a_failed_parser_abstains():
    assert combine("(())", None, G) == G


def test_all_parsers_fail(tmp_path):
    files = [write(tmp_path, name, G, "(())", G) for name in "ab"]
    assert run("combine", "--method", "mbr", "--set", "alpha=1", *files).stdout == f"{G}\n(TOP ())\n{G}\n"


def test_a_file_ends_early(tmp_path):
    with pytest.raises(rc.RankcomboError, match=r"A has 1, .*B has 3"):
        rc.read_parses([write(tmp_path, "A", G), write(tmp_path, "B", G, G, G)])


@pytest.mark.parametrize("length", [2, 15])
@pytest.mark.parametrize("padding", [[], [G]])
def test_a_file_is_shifted(tmp_path, length, padding):
    gold = [G.replace("Owls", f"Owls{i}") for i in range(length + len(padding))]
    files = write(tmp_path, "gold", *gold), write(tmp_path, "test", *gold[1:], *padding)
    assert (
        "test, line 1: the words of sentence 1 differ" in run("score", "--gold", *files, check=False).stderr
    )


@pytest.mark.parametrize("apart", [0, 1, 30])
def test_two_sentences_changed_places(tmp_path, apart):
    other, between = "(TOP (S (NP (DT The) (NNS dogs)) (VP (VBP bark) (RB loudly))))", [G] * apart
    trees = [other, *between, "(TOP (S (NP (NNS Cats)) (VP (VBP sleep))))", G]
    a, b = (write(tmp_path, name, *trees) for name in "ab")
    swapped = write(tmp_path, "swapped", trees[-2], *between, other, G)
    for command in ["combine", a, swapped], ["score", "--gold", a, swapped]:
        done = run(*command, check=False)
        assert done.returncode == 1 and "swapped, line" in done.stderr and "in the same order" in done.stderr
    outvoted = run("combine", a, b, swapped)
    assert outvoted.stdout.splitlines() == trees and "those trees have no vote" in outvoted.stderr


@pytest.mark.parametrize(
    ("usual", "other"),
    [("[", "-LSB-"), ("-LSB-", "["), ("-LRB-", "#LRB#"), ("1/2", "1\\/2"), ("Bubo", "bubo"), ("12", "N")],
)
def test_words_rewritten(usual, other):
    a, b = (f"(TOP (NP (NP (SYM {word})) (NN x)))" for word in (usual, other))
    with warnings.catch_warnings(action="error"):
        assert counts(rc.evaluate([a], [b])) == (2, 2, 2)
        assert combine(b, a, a) == a


def test_tokens_split_differently():
    whole = "(TOP (NP (ADJP (JJ snow-white)) (NNS owls)))"
    split = "(TOP (NP (ADJP (NN snow) (HYPH -) (JJ white)) (NNS owls)))"
    astride = "(TOP (NP (NN snow) (HYPH -) (NML (JJ white) (NNS owls))))"
    assert counts(rc.evaluate([whole], [split])) == counts(rc.evaluate([split], [whole])) == (2, 2, 2)
    assert counts(rc.evaluate([whole], [astride])) == (1, 2, 1)
    assert combine(whole, split, whole.replace("ADJP", "QP")) == whole


def test_unalignable_parser_abstains_with_a_count():
    X = [{"a": G, "b": G, "c": "(NP (NN something) (NN else))"}] * 3
    with pytest.warns(rc.RankcomboWarning, match=r"parser 'c', sentence 1.*3 times"):
        assert lines(rc.MBRSelector(priors={"a": 1, "b": 1, "c": 9}).predict(X)) == [G] * 3


def test_language_model_trees(tmp_path):
    gold = "(TOP (S (NP (DT The) (JJ old) (NNS owls)) (VP (VBP hunt) (NP (NNS mice))) (. .)))"
    test = [
        gold.replace(" (JJ old)", ""),
        gold.replace("old", "wise"),
        gold[:-3],
        gold[:22],
        "Sorry.",
        gold + ")",
        gold,
    ]
    assert score(tmp_path, [gold] * 7, test) == (16, 28, 16, 3)
    assert (
        "test, line 1"
        in run("score", "--strict", "--gold", tmp_path / "gold", tmp_path / "test", check=False).stderr
    )


def test_a_cut_pretty_tree_does_not_swallow_the_next(tmp_path):
    pretty = Tree.fromstring(G).pformat(margin=10)
    assert score(tmp_path, [G] * 3, [pretty, pretty[:-2], pretty]) == (9, 9, 9, 0)


def test_bare_parentheses(tmp_path):
    path = write(
        tmp_path, "t", "(NP (-LRB- () (NN a) (-RRB- )))", "(S ($( -) (NN a))", "(S ($( () (NN a) ($( )))"
    )
    assert [tree.leaves() for tree in rc.read_trees(path)] == [["(", "a", ")"], ["-", "a"], ["(", "a", ")"]]
    written = run("combine", "--method", "mbr", "--set", "alpha=1", path).stdout.splitlines()
    assert written[0] == "(TOP (NP (-LRB- -LRB-) (NN a) (-RRB- -RRB-)))"
    assert [Tree.fromstring(tree).height() for tree in written] == [4, 4, 4]
    with pytest.raises(rc.RankcomboError, match="line 2"):
        rc.read_trees(write(tmp_path, "u", G, "(NP (NN f(x)) (NN a))"))


def test_an_empty_token_is_not_taken_for_a_bracket():
    assert combine("(S (NP (NNS Owls) (_SP  )) (VP (VBP hunt)) (. .))") == G


def test_a_spaced_file_that_ends_early(tmp_path):
    with pytest.raises(rc.RankcomboError, match=r"A has 2, .*B has 3"):
        rc.read_parses([write(tmp_path, "A", G, "", G, ""), write(tmp_path, "B", G, G, G)])


def test_no_break_space(tmp_path):
    assert rc.read_trees(write(tmp_path, "t", "(NP (CD 2\xa01/2))"))[0].leaves() == ["2\xa01/2"]


def probabilities(X, alpha=1.0):
    return Batch(X, rc.Conventions(), X[0].parsers).probabilities(alpha).tolist()


def test_bllip_logs_are_base_two(tmp_path):
    X = rc.read_parses([write(tmp_path, "p", "2\ts1", "-3", G, "-4", FLAT)])
    assert probabilities(X) == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize(
    ("scores", "share"),
    [
        (["-1", "-Infinity"], 1),
        (["NaN", "-1"], 0),
        (["-0,5", "-5E-1"], 0.5),
        (["", ""], 0.731),
        (["NaN", "-Infinity"], 0.731),
    ],
)
def test_odd_scores(tmp_path, scores, share):
    X = rc.read_parses(
        [write(tmp_path, "p", f"{scores[0]}\t{G}".strip(), f"{scores[1]}\t{FLAT}".strip(), "")]
    )
    assert probabilities(X) == pytest.approx([share, 1 - share], abs=1e-3)
    assert np.isfinite(probabilities(X, alpha=0.0)).all()


def test_deep_tree(tmp_path):
    deep = "(TOP " + "(NP " * 1500 + "(NN a)" + ")" * 1501
    files = [write(tmp_path, name, deep) for name in "abc"]
    assert run("combine", "--method", "mbr", "--set", "alpha=1", *files).stdout == deep + "\n"
    X, y = rc.read_parses(files), rc.read_trees(files[0])
    assert counts(rc.evaluate(y, rc.MeritocraticVoter().fit(X, y).predict(X))) == (1500, 1500, 1500)
