"""Where the brackets balance, layout decides nothing; and a repair takes no real word."""

import json
import random
import re
import textwrap

import pytest
from nltk import Tree

import rankcombo as rc

from seeds import for_seeds
from support import G, counts, line, lines, random_tokens, random_tree, run, write

T = "(S (NP (NNS Owls)) (VP (VBP hunt)))"
quiet = pytest.mark.filterwarnings("ignore:.*the repair ")


@for_seeds(200)
@pytest.mark.filterwarnings("error::rankcombo.RankcomboWarning")
def test_any_layout_of_balanced_brackets(tmp_path, seed):
    rng = random.Random(seed)
    trees = [random_tree(rng, random_tokens(rng, rng.randint(3, 9))) for _ in range(rng.randint(2, 8))]
    root, share = rng.choice(["(TOP {})", "( {} )", "{}"]), rng.choice([0.3, 0.9])
    gaps = ["\n", "\n\n", "\n ", "\n\t", "\n      "]
    texts = [
        re.sub(" ", lambda _: rng.choice(gaps) if rng.random() < share else " ", root.format(line(tree[0])))
        for tree in trees
    ]
    path = write(tmp_path, "t", *(rng.choice(["", "", "  "]) + text for text in texts))
    assert rc.read_trees(path) == trees, texts


@pytest.mark.parametrize("before", [0, 3, 2000])
def test_an_inner_line_with_no_indent(tmp_path, before):
    wrapped = ["(ROOT", "  (S (NP (NNS Owls))", "(VP (VBP hunt))", "  (. .)))"]
    assert lines(rc.read_trees(write(tmp_path, "t", *[G] * before, *wrapped, G))) == [G] * (before + 2)


def test_two_faults_do_not_make_one_tree(tmp_path):
    with pytest.warns(rc.RankcomboWarning):
        assert len(rc.read_parses(write(tmp_path, "t", T, T[:-1], T, T + ")", T))) == 5


@pytest.mark.parametrize("word", ["(SP *SLASH*)", "(SP *)", "(NP *BOLD*)", "(PP *LRB*)"])
@pytest.mark.filterwarnings("error::rankcombo.RankcomboWarning")
def test_a_word_like_a_trace(tmp_path, word):
    text = f"(TOP (NP (SN 1) {word} (SN 2)))"
    assert lines(rc.read_trees(write(tmp_path, "t", G, text))) == [G, text]


@quiet
@pytest.mark.parametrize("body", ["(META (NP (D The) (N chapter)) (. .))", "(METADATA (N Chapter)) (. .)"])
@pytest.mark.parametrize("others", [0, 3])
def test_a_heading_labelled_as_a_note(tmp_path, body, others):
    path = write(tmp_path, "t", *[f"( {T} (ID a,0))"] * others, f"( {body} (ID a,1))")
    assert line(rc.read_trees(path)[-1]) == f"(TOP {body})" and rc.read_parses(path)[-1].id == "a,1"


def test_a_contraction_that_is_split():
    gold = "(S (NP (N Gufi)) (VP (V vanno) (PP (E al) (NP (N nido) (PP (E della) (N madre))))) (. .))"
    test = gold.replace("(E al)", "(E a) (R il)").replace("(E della)", "(E di) (R la)")
    for pair in ([gold], [test]), ([test], [gold]):
        with pytest.warns(rc.RankcomboWarning, match="the brackets that fit"):
            assert counts(rc.evaluate(*pair)) == (6, 6, 6)


@pytest.mark.parametrize("marks", [("-BOS-", "-EOS-"), ("<s>", "</s>"), ("[CLS]", "[SEP]")])
def test_marks_round_every_sentence(marks):
    test = "(TOP ({0} {0}) {2} ({1} {1}))".format(*marks, T)
    with pytest.warns(rc.RankcomboWarning, match="the repair boundaries"):
        assert counts(rc.evaluate([T] * 3, [test] * 3)) == (9, 9, 9)


@pytest.mark.parametrize("count", [1, 30])
@pytest.mark.parametrize("joined", ["{0}-lemma", "{0}/TAG", "1={0}"])
def test_something_joined_to_every_word(tmp_path, count, joined):
    plain = [G.replace("Owls", f"Owls{i}") for i in range(count)]
    gold = [re.sub(r"[^\s()]+(?=\))", lambda word: joined.format(word[0]), tree) for tree in plain]
    files = write(tmp_path, "gold", *gold), write(tmp_path, "test", *plain)
    said = run("score", "--gold", *files, check=False).stderr
    assert f"'Owls0' against {joined.format('Owls0')!r}" in said and "same order" not in said


@pytest.mark.parametrize("text", ["(ROOT (S (NP (NN 0)) (VP (VB 1))))\tAnn sings", "(S (NN 1) (VB 2))"])
def test_leaves_that_are_positions(tmp_path, text):
    with pytest.raises(rc.RankcomboError, match=r"t, line 1: .*discbracket"):
        rc.read_trees(write(tmp_path, "t", text))
    assert rc.read_trees(write(tmp_path, "t", "(NP (CD 0) (CD 1))"))[0].leaves() == ["0", "1"]


NESTED = ["TOP", [["NP", [["NNS", ["Owls"]], ["PU", ["("]]]]]]


@pytest.mark.parametrize(
    "content",
    [
        [{"tok": [["Owls", "("]] * 2, "con": [NESTED] * 2}],
        [{"con": NESTED}] * 2,
        [[NESTED] * 2],
        [NESTED] * 2,
    ],
)
def test_nested_lists(tmp_path, content):
    path = write(tmp_path, "t", *map(json.dumps, content))
    assert lines(rc.read_trees(path)) == ["(TOP (NP (NNS Owls) (PU -LRB-)))"] * 2


@quiet
@pytest.mark.parametrize(
    "text",
    [
        "(S [24.1] (NP [8.2] (NNS Owls)) (VP [12.3] (VBP hunt)))",
        "(ROOT [25.0] (S [24.1] (NP [8.2] (NNS [7.5] Owls)) (VP [12.3] (VBP [9.125] hunt))))",
        T.replace(" (", "\xa0("),
        T.replace(" ", "\xa0"),
        T.replace(" (VP", "\n\xa0\xa0(VP"),
    ],
)
def test_scores_and_no_break_spaces_between_nodes(tmp_path, text):
    assert lines(rc.read_trees(write(tmp_path, "t", text, text))) == [f"(TOP {T})"] * 2
    assert rc.evaluate([T], [text]).f1 == 1


def test_a_backslash_before_a_bracket(tmp_path):
    written = run(
        "combine", "--method", "vote", write(tmp_path, "t", "(NP (SYM :\\) (NN a) (SYM \\))")
    ).stdout
    assert (
        Tree.fromstring(written).leaves() == [":\\", "a", "\\"] and " )" not in written
    )  # EVALB refuses that
    assert rc.read_trees(write(tmp_path, "t", written))[0].leaves() == [":\\", "a", "\\"]
    escaped = ["(NP (SYM \\() (NN a) (SYM \\)))", "(NP (SYM \\() (NN a))", "(NP (SYM :\\)) (NN a))"]
    assert [tree.leaves() for tree in rc.read_trees(write(tmp_path, "t", *escaped))] == [
        ["-LRB-", "a", "-RRB-"],
        ["-LRB-", "a"],
        [":-RRB-", "a"],
    ]


@pytest.mark.parametrize("count", [1, 700])
@pytest.mark.parametrize("width", [1, 25, 80])
def test_rootless_trees_that_are_wrapped_like_prose(tmp_path, count, width):
    rng = random.Random(count)
    trees = [random_tree(rng, random_tokens(rng, 12), labels=["S", "S", "NP"]) for _ in range(count)]
    assert (
        rc.read_trees(
            write(tmp_path, "t", *(textwrap.fill(line(x[0]), width, break_long_words=False) for x in trees))
        )
        == trees
    )
