"""A tree among a chat model's prose, in a file, a container or a string."""

import json
import warnings
from itertools import product

import pytest

import rankcombo as rc

from support import line, lines, run, write

TREES = [f"(S (NP (NNS {noun})) (VP (VBP hunt)))" for noun in ("Owls", "Cats", "Foxes")]
T = TREES[0]


def pretty(tree):
    return tree.replace(" (VP", "\n   (VP")


# From an answer's number and its tree.
ANSWERS = {
    "a fence": lambda i, t: f"```\n{pretty(t)}\n```",
    "a fence on the line": lambda i, t: f"```{t}```",
    "prose and a fence": lambda i, t: (
        f"Here is the parse:\n\n```text\n{pretty(t)}\n```\n\nLet me know if it helps.\n"
    ),
    "prose on the line": lambda i, t: f"The parse (as I see it) is {t} and nothing else.",
    "no-break spaces": lambda i, t: pretty(t).replace("   ", "\xa0 \xa0"),
    "a doubt": lambda i, t: f"Here is the tree:\n{t}\nNote: I cannot tell whether it is a noun.",
    "bold": lambda i, t: f"**Parse:** **{t}**",
    "an introduction": lambda i, t: f"Here is the tree:\n{t}",
    "escaped line ends": lambda i, t: t.replace(" (", "\\n  ("),
    "one escaped line end": lambda i, t: t.replace("(S (", "(S\\n ("),
    "an escaped answer": lambda i, t: f"Tree:\\n```\\n{t}\\n```",
    "reasoning": lambda i, t: (
        f"<think>\nPerhaps (X (A a) (B b) (C c))?\n(S (A a) (B b))\n</think>\n\n{pretty(t)}"
    ),
    "reasoning on the line": lambda i, t: f"<think>(X (A a) (B b) (C c)), no.</think>{t}",
    "an explanation": lambda i, t: (
        f"The verb phrase is (VP (VBP hunt)).\n```\n{t}\n```\n- (VP (VBP hunt)): a verb"
    ),
    "a note": lambda i, t: f"{t}\n(Note: no object here.)",
    "a note after a pretty tree": lambda i, t: f"{pretty(t)}\n  (the verb (hunt) has no object)",
    "a note first": lambda i, t: f"(I assume a statement.)\n{t}",
    "a note on the line": lambda i, t: f"{t} (see above)",
    "a probability": lambda i, t: f"{t} (p=0.002)",
    "a pretty tree's probability": lambda i, t: f"{pretty(t)} (p=1e-05)",
    "(1)": lambda i, t: f"({i}) {t}",
    "(1) above": lambda i, t: f"({i})\n{t}",
    "(a)": lambda i, t: f"({'abcd'[i]}) {pretty(t)}",
    "1)": lambda i, t: f"{i}) {t}",
    "1.": lambda i, t: f"{i}. {pretty(t)}",
    "a heading": lambda i, t: f"### Sentence {i}\n\n{pretty(t)}\n\nThis is a clause.\n\n---",
    "JSON in a fence": lambda i, t: f"```json\n{json.dumps({'tree': pretty(t)}, indent=1)}\n```",
}


def bodies(trees):
    return [line(tree)[5:-1].strip() for tree in trees]


@pytest.mark.parametrize("form", ANSWERS)
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.filterwarnings("ignore:.*inner labels")
def test_the_tree_alone_is_read(tmp_path, form, count):
    answers = [ANSWERS[form](i, tree) for i, tree in enumerate(TREES[:count], 1)]
    assert bodies(rc.read_trees(write(tmp_path, "text", *answers))) == TREES[:count]
    assert bodies(rc.read_trees(write(tmp_path, "json", json.dumps(answers)))) == TREES[:count]
    assert rc.evaluate(answers, TREES[:count]).f1 == 1


BAD = {
    "a refusal": "I'm sorry, I cannot parse this sentence.",
    "a bracket too many": "(S (NP (NNS Cats)))\n   (VP (VBP hunt)))",
    "a bracket too many, early": "(S (NP (NNS Cats)))\n   (VP (VBP hunt))\n   (. .))",
    "a runaway": "(NP " * 6000,
    "a runaway on many lines": "(NP\n " * 6000,
    "reasoning that never ends": "<think>\nPerhaps (X (A a) (B b))",
}


@pytest.mark.parametrize(
    ("bad", "form"),
    [
        *product(list(BAD)[:-1], ["a note", "prose and a fence", "reasoning", "(1)"]),
        ("reasoning that never ends", "reasoning"),
    ],
)
def test_a_bad_answer_costs_that_parser_that_sentence(tmp_path, bad, form):
    answers = [ANSWERS[form](1, TREES[0]), BAD[bad], ANSWERS[form](3, TREES[2])]
    for content in answers, [json.dumps(answers)]:
        with warnings.catch_warnings(action="ignore"):
            X = rc.read_parses([write(tmp_path, "chat", *content), write(tmp_path, "other", *TREES)])
        assert [bodies(tree for tree, _ in x.parses("chat")) for x in X] == [TREES[:1], [], TREES[2:]]


def test_a_numbered_answer_with_no_tree_is_a_failure(tmp_path):
    text = f"Sentence 1\n```\n{T}\n```\nSentence 2\nThat is no sentence.\nSentence 3\n```\n{T}\n```"
    assert bodies(rc.read_trees(write(tmp_path, "t", text))) == [T, "", T]


def test_a_runaway_is_still_refused_as_gold(tmp_path):
    path = write(tmp_path, "gold", T, BAD["a runaway"])
    assert "line 2: the tree is past a limit" in run("score", "--gold", path, path, check=False).stderr


def test_remarks_are_not_trained_on(tmp_path):
    path = write(tmp_path, "t", T, "(Note: no object here.)", T)
    assert "Trained on 2 trees" in run("train-parser", "-o", tmp_path / "model", path).stderr


@pytest.mark.parametrize("marks", [("/*", "*/"), ("/~*", "*~/")])
@pytest.mark.parametrize("form", [str, pretty])
def test_comments_in_a_corpus_file(tmp_path, marks, form):
    comment = f"{marks[0]}\nas in (S (X y) \n{TREES[1]}\n{marks[1]}\n"
    path = write(tmp_path, "t", comment, form(T), comment, form(T))
    assert lines(rc.read_trees(path)) == [f"(TOP {T})"] * 2
    with pytest.raises(rc.RankcomboError, match="this comment is never closed"):
        rc.read_trees(write(tmp_path, "t", T, marks[0], T))


def test_one_answer_may_hold_several_sentences(tmp_path):
    for text in "\n".join(TREES), json.dumps(TREES), json.dumps(TREES, indent=1):
        assert bodies(rc.read_trees(write(tmp_path, "t", "Here they are:", "```", text, "```"))) == TREES


def test_reasoning_that_never_ends_is_reported_with_its_line(tmp_path):
    path = write(tmp_path, "t", ANSWERS["reasoning"](1, T), BAD["reasoning that never ends"], *TREES[1:])
    with pytest.warns(rc.RankcomboWarning, match="line 8: this reasoning is never closed"):
        assert len(rc.read_parses([path])) == 2
    with pytest.raises(rc.RankcomboError, match="line 8: this reasoning is never closed"):
        rc.read_trees(path)
