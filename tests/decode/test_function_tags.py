"""Function tags are kept, and change no bracket."""

import json
import random
import re

import pytest

import rankcombo as rc
from rankcombo.persistence.registry import METHODS, make

from support import G, lines, panel, run, write


def with_subject(label):
    return G.replace("(NP", f"({label}")


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["NP-SBJ-TPC", "NP-SBJ-1", "NP-SBJ-HLN"], "NP-SBJ"),
        (["PP-LOC-PRD", "PP-PRD-LOC", "PP-DIR"], "PP-LOC-PRD"),
        (["NP-SBJ=2", "NP", "NP"], "NP-SBJ"),  # the other two write no tags at all
        (["NP-SBJ", "NP-TMP", "NP-LOC"], "NP"),
    ],
)
def test_each_tag_is_voted_on_by_itself(labels, expected):
    for order in labels, labels[::-1]:
        assert lines(rc.ConsensusCombiner().predict([list(map(with_subject, order))])) == [
            with_subject(expected)
        ]


def test_a_parser_that_writes_tags_can_vote_for_none():
    other = G.replace("(VP", "(VP-PRD")
    assert lines(rc.ConstituentVoter().predict([[with_subject("NP-SBJ"), other, other]])) == [other]


def test_a_tree_that_is_picked_whole_keeps_its_own():
    X = [{"a": with_subject("NP-TMP"), "b": with_subject("NP-SBJ"), "c": with_subject("NP-SBJ"), "d": G}]
    assert lines(rc.FallbackCascade(["a"]).predict(X)) == [with_subject("NP-TMP")]
    assert lines(rc.FallbackCascade(["d"]).predict(X)) == [with_subject("NP-SBJ")]


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"auto", "average"}))
def test_they_change_no_bracket(method):
    rng, (X, y) = random.Random(0), panel(40)

    def tagged(parse):
        if isinstance(parse, list):
            return [(tagged(tree), score) for tree, score in parse]
        return re.sub(r"\((NP|PP|S) ", lambda found: f"({found[1]}{rng.choice(['', '-A', '-A-B'])} ", parse)

    with_tags = [{name: tagged(parse) for name, parse in x.items()} for x in X]
    trees = lines(make(method).fit(with_tags, list(map(tagged, lines(y)))).predict(with_tags))
    assert any("-A" in tree for tree in trees)
    assert [re.sub("-[AB]", "", tree) for tree in trees] == lines(make(method).fit(X, y).predict(X))


def test_the_command_keeps_them_unless_told(tmp_path):
    path = write(tmp_path, "a", with_subject("NP-SBJ-1"))
    assert run("combine", path).stdout.strip() == with_subject("NP-SBJ")
    assert run("combine", "--drop-function-tags", path).stdout.strip() == G


def test_the_score_counts_them_only_if_asked(tmp_path):
    gold = write(tmp_path, "gold", *[with_subject("NP-SBJ-TPC-1")] * 2)
    test = write(tmp_path, "test", with_subject("NP-TPC-SBJ"), with_subject("NP-SBJ"))
    plain, strict = (
        json.loads(run("score", "--json", *how, "--gold", gold, test).stdout)[0]
        for how in ([], ["--keep-function-tags"])
    )
    assert (plain["matched"], strict["matched"], strict["gold"]) == (6, 5, 6)
    assert plain["signature"] != strict["signature"]
    assert rc.evaluate(rc.read_trees(gold), rc.read_trees(test), function_tags=True).matched == 5


@pytest.mark.parametrize("method", ["vote", "consensus"])
@pytest.mark.parametrize(
    ("tags", "conventions", "expected"),
    [
        ("NN-SB NN-OA NE-SB", "spmrl", {"NN-SB", "NN-OA"}),
        ("NE-SB NE-SB NE-SB NN-SB NN-OA##case=a## NN-OA NN", "spmrl", {"NN-OA"}),
        ("NE-SB NE-SB NN-SB NN-OA NN", "english", {"NE-SB"}),  # whose score reads the whole tag
        ("_ _ _", "spmrl", {"_"}),
    ],
)
def test_the_vote_on_a_tag_is_on_the_part_that_the_score_reads(method, tags, conventions, expected):
    X = [[f"(S (NP ({tag} Eulen)))" for tag in tags.split()]]
    assert make(method, conventions=conventions).fit(X).predict(X)[0].pos()[0][1] in expected
