"""With no option given, a command does what its input calls for, and says nothing of clean files."""

import json
import re
import subprocess
import sys

import pytest
from nltk import Tree

import rankcombo as rc

from support import ROOT, SMALL_TREEBANK, G, first, panel, run, write

EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def parser(tmp_path_factory):
    path = tmp_path_factory.mktemp("parser") / "model"
    rc.save(rc.CoarseToFineParser().fit(rc.read_trees(SMALL_TREEBANK)), path)
    return path


def tokens(done):
    assert not done.stderr
    return [
        " ".join(Tree.fromstring(tree, leaf_pattern=r"[^ ()]+").leaves()) for tree in done.stdout.splitlines()
    ]


def test_a_newcomers_first_parse():
    done = run("parse", stdin="I can't find my keys.")
    assert tokens(done) == ["I ca n't find my keys ."]
    assert done.stdout == run("parse", "--model", "english", stdin="I ca n't find my keys .").stdout


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Owls hunt.\nMice hide", "Owls hunt .\nMice hide"),
        ("Hello!", "Hello !"),
        ("we didn’t go", "we did n't go"),
        ("Well, owls hunt", "Well , owls hunt"),
        ("Owls\xa0hunt\xa0mice.", "Owls hunt mice ."),
        ("Owls\xa0hunt\xa0mice\xa0.", "Owls hunt mice ."),
        ("We studied p53.", "We studied p53 ."),
        ("Owls hunt mice...", "Owls hunt mice ..."),
        ("It costs 5.", "It costs 5 ."),
        ("Owls can't hunt .\nMice hide , too .", None),
        ("Mr. Owl 's 2\xa01/2 well-fed mice", None),
        ("Owls and mice etc.", None),
        ('He said " go " at 5:30', None),
    ],
)
def test_typed_text_is_tokenised_and_tokens_stay(parser, text, expected):
    expected = (expected or text).split("\n")
    assert tokens(run("parse", "--model", parser, stdin=text)) == expected
    assert [" ".join(tree.leaves()) for tree in rc.load(parser).predict(text.split("\n"))] == expected


def test_tokenising_can_be_stopped(parser):
    assert tokens(run("parse", "--model", parser, "--no-tokenize", stdin="Owls hunt.")) == ["Owls hunt."]
    assert rc.load(parser).predict([["Owls", "hunt."]])[0].leaves() == ["Owls", "hunt."]


@pytest.mark.parametrize(
    "text",
    [
        "s1\tOwls hunt.",
        '{ "id": "s1", "text": "Owls hunt."}',
        "id\ttext\ns1\tOwls hunt.",
        "s1\tnews\tOwls hunt.",
        'ID,Text\ns1,"Owls hunt."',
        "\ttext\ns1\tOwls hunt.",
        '[{"id": "s1", "text": "Owls hunt.", "tokens": 3}]',
    ],
)
def test_typed_text_with_ids(parser, text):
    assert tokens(run("parse", "--model", parser, stdin=text)) == ["Owls hunt ."]
    assert json.loads(run("parse", "--model", parser, "--to", "jsonl", stdin=text).stdout)["id"] == "s1"


def test_tabs_between_tokens_are_no_ids(parser):
    assert tokens(run("parse", "--model", parser, stdin="Owls\thunt\t.\nMice\thide")) == [
        "Owls hunt .",
        "Mice hide",
    ]


@pytest.mark.parametrize("name", ["silver.mrg", "silver.jsonl", "silver.conllu"])
def test_our_own_output_is_valid_input(tmp_path, name):
    X, _ = panel(40)
    files = [write(tmp_path, parser, *(first(x[parser]) for x in X)) for parser in X[0]]
    run("combine", "--min-confidence", 0.9, "-o", silver := tmp_path / name, *files)
    trees = rc.read_trees(silver)
    kept = [i for i, tree in enumerate(trees) if len(tree)]
    assert 2 <= len(kept) < 20 and len(trees) == 40
    skipped, groups = f"no gold tree ({40 - len(kept)} times", write(tmp_path, "groups", *range(40))
    said = run("train-parser", "-o", tmp_path / "m", silver).stderr
    assert skipped in said and f"Trained on {len(kept)} trees" in said
    said = run(
        "fit", "--method", "maxent", "--groups", groups, "--gold", silver, "-o", tmp_path / "m", *files
    ).stderr
    assert skipped in said and f"on {len(kept)} sentences" in said
    expected = rc.evaluate([trees[i] for i in kept], [X[i]["poor"] for i in kept])
    done = run("score", "--json", "--groups", groups, "--gold", silver, *files)
    assert skipped in done.stderr and json.loads(done.stdout)[2]["f1"] == pytest.approx(
        100 * expected.f1, abs=0.01
    )
    audited = json.loads(run("audit", "--json", "--gold", silver, *files).stdout)
    assert sorted(item["sentence"] - 1 for item in audited) == kept
    with pytest.warns(rc.RankcomboWarning, match=f"for {40 - len(kept)} of 40"):
        assert sorted(suspect.sentence - 1 for suspect in rc.audit(trees, X)) == kept
        assert rc.CoarseToFineParser().fit(trees).training_.sentences == len(kept)
        assert rc.MBRSelector().fit(X, trees).training_.sentences == len(kept)


def test_mend_counts_failed_sentences_too(tmp_path):
    gold = write(tmp_path, "gold", "(TOP ())", G)
    accepted = write(tmp_path, "a.json", json.dumps([{"sentence": 2, "add": [], "remove": [["VP", 1, 2]]}]))
    run("mend", "--gold", gold, "--accept", accepted, "-o", tmp_path / "out")
    assert (tmp_path / "out").read_text() == f"(TOP ())\n{G.replace('(VP (VBP hunt))', '(VBP hunt)')}\n"


def test_an_output_that_is_an_input(tmp_path, parser):
    path = write(tmp_path, "t.txt", "Owls hunt .")
    with open(path) as stream:
        command = [sys.executable, "-m", "rankcombo", "parse", "--model", parser, "-o", path]
        done = subprocess.run(command, stdin=stream, capture_output=True, text=True)
    assert "is also an input" in done.stderr and (tmp_path / "t.txt").read_text() == "Owls hunt .\n"
    path = write(tmp_path, "scores.csv", "id,tree", f"1,{G}", f"2,{G}")
    command = (
        "report",
        "--gold",
        write(tmp_path, "gold", G, G),
        "--export",
        tmp_path,
        "-o",
        tmp_path / "r.html",
    )
    assert "is also an input" in run(*command, path, check=False).stderr
    assert (tmp_path / "scores.csv").read_text().startswith("id,tree")


def test_a_clean_run_prints_no_warning(tmp_path):
    gold, parses, model = (
        next(EXAMPLES.glob("train/gold*")),
        EXAMPLES / "train" / "parsers",
        tmp_path / "model",
    )
    for command in (
        ["fit", "--method", "reparse", "--gold", gold, "-o", model],
        ["combine", "--model", model],
        ["combine", "-o", tmp_path / "out.conllu"],
        ["review"],
        ["explain", "--sentence", 1],
        ["score", "--errors", "--gold", gold],
    ):
        assert "Warning" not in run(*command, parses).stderr


@pytest.mark.parametrize(
    "text", ["#Madrid: sunny\n\nOwls hunt", "Wow.\t1\nBad.\t0", '["Owls", "hunt"]\n["Go"]', "[ see Owls ]"]
)
def test_no_line_is_taken_for_an_id(parser, text):
    trees = run("parse", "--model", parser, stdin=text).stdout.splitlines()
    assert len(trees) == text.count("\n") + 1 and re.search(r"[A-Z]\w+", text)[0] in trees[0]
