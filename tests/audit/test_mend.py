"""``mend`` changes the accepted brackets, and nothing else."""

import gzip
import json
import random
import re

import pytest
from click.testing import CliRunner
from nltk import Tree

import rankcombo as rc
from rankcombo.audit.edits import difference, planted_errors
from rankcombo.cli import main

from support import LABELS, line, random_tokens, random_tree, write

RAW = """\
( (S (NP-SBJ-1 (D the) (N owl))
     (VP (V tried)
         (S (NP-SBJ (-NONE- *-1))
            (VP (V hunting) (D a) (N mouse)
                (PP-TMP (P at) (NP (N dusk)) (ADVP (-NONE- *T*-2))))))
     (. .))
  (ID birds,1))"""
FILE = f"/* Owls\n*/\n\n{RAW}\n\n;; checked\n{RAW}\n"


def mend(gold, output, *accepted):
    path = write(output.parent, "accepted.json", json.dumps(accepted))
    return CliRunner().invoke(main, ["mend", "--gold", str(gold), "--accept", path, "-o", str(output)])


def suggestion(add=(), remove=(), sentence=2, **more):
    return {"sentence": sentence, "add": add, "remove": remove, **more}


@pytest.mark.parametrize(
    ("add", "remove", "changes"),
    [
        ([["NP", 4, 6]], [], {"(D a) (N mouse)": "(NP (D a) (N mouse))"}),
        ([], [["NP", 7, 8]], {"(NP (N dusk))": "(N dusk)"}),
        ([["ADVP", 6, 8]], [["PP", 6, 8]], {"(PP-TMP": "(ADVP-TMP"}),
        ([["NP", 0, 1]], [["NP", 0, 2]], {"(D the) (N owl))": "(D the)) (N owl)"}),
        ([["PP", 5, 8]], [["PP", 6, 8]], {"(N mouse)": "(PP-TMP (N mouse)", "(PP-TMP (P": "(P"}),
        ([["SBAR", 3, 8]], [], {"(S (NP-SBJ (": "(SBAR (S (NP-SBJ (", "*T*-2)": "*T*-2))"}),
    ],
)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_only_the_accepted_brackets_change(tmp_path, add, remove, changes, encoding, newline):
    expected = RAW
    for old, new in changes.items():
        expected = expected.replace(old, new)
    (tmp_path / "gold").write_text(FILE, encoding, newline=newline)
    done = mend(tmp_path / "gold", tmp_path / "out", suggestion(add, remove, tree=RAW))
    assert done.exit_code == 0, done.output
    whole = expected.join(FILE.rsplit(RAW, 1))
    assert (tmp_path / "out").read_bytes() == whole.replace("\n", newline).encode(encoding)


def test_the_outer_of_two_like_phrases_grows(tmp_path):
    gold = write(tmp_path, "gold", "(S (NP-SBJ-1 (NP (N owls))) (PP (P of) (N prey)) (VP (V hunt)))")
    assert mend(gold, tmp_path / "out", suggestion([["NP", 0, 3]], [["NP", 0, 1]], 1)).exit_code == 0
    assert (
        tmp_path / "out"
    ).read_text() == "(S (NP-SBJ-1 (NP (N owls)) (PP (P of) (N prey))) (VP (V hunt)))\n"


def test_an_index_that_is_lost_gets_a_warning(tmp_path):
    done = mend(write(tmp_path, "gold", FILE), tmp_path / "out", suggestion(remove=[["NP", 0, 2]]))
    assert done.exit_code == 0 and "the phrase with the index 1 is removed from sentence 2" in done.stderr


def spans(tree, start=0):
    found = []
    for child in tree:
        if child.height() > 2:
            found += [(child.label(), start, start + len(child.leaves())), *spans(child, start)]
        start += len(child.leaves())
    return found


def dressed(tree, rng):
    tree = tree.copy(deep=True)
    for node in list(tree[0].subtrees(lambda node: node.height() > 2)):
        node.set_label(node.label() + rng.choice(["", "-SBJ", "-LOC-3", "=2"]))
        if rng.random() < 0.3:
            trace = rng.choice(["(-NONE- *)", "(NP-SBJ (-NONE- *T*-3))", "(NP *pro*)"])
            node.insert(rng.randint(0, len(node)), Tree.fromstring(trace))
    return tree.pformat(margin=rng.choice([30, 10**9]))


def test_random_edits_of_dressed_trees(tmp_path):
    rng, texts, accepted, wanted = random.Random(0), [], [], []
    while len(texts) < 600:
        tree = random_tree(rng, random_tokens(rng, rng.randint(2, 9), 0.1))
        for _, edited in planted_errors(tuple(spans(tree)), LABELS, rng):
            texts.append(dressed(tree, rng))
            accepted.append(suggestion(*difference(spans(tree), edited), sentence=len(texts), tree=texts[-1]))
            wanted.append(sorted(edited))
    done = mend(write(tmp_path, "gold", *texts), tmp_path / "out", *accepted)
    assert done.exit_code == 0, done.output
    assert [sorted(spans(tree)) for tree in rc.read_trees(tmp_path / "out")] == wanted
    leaves = re.compile(r"\([^\s()]+\s+[^\s()]+\)")
    assert leaves.findall((tmp_path / "out").read_text()) == leaves.findall("\n".join(texts))


def test_a_folder_is_written_as_it_was_given(tmp_path):
    (tmp_path / "gold" / "02").mkdir(parents=True)
    files = {
        "a.psd": FILE.encode(),
        "02/b.mrg.gz": gzip.compress(FILE.encode()),
        "README": b"Owls",
        ".keep": b"",
    }
    for name, content in files.items():
        (tmp_path / "gold" / name).write_bytes(content)
    assert mend(tmp_path / "gold", tmp_path / "same").exit_code == 0
    assert {name: (tmp_path / "same" / name).read_bytes() for name in files} == files
    assert mend(tmp_path / "gold", tmp_path / "out", suggestion([["NP", 4, 6]])).exit_code == 0
    assert (tmp_path / "out" / "a.psd").read_bytes() == files["a.psd"]
    assert gzip.decompress((tmp_path / "out" / "02/b.mrg.gz").read_bytes()).count(b"(NP (D a)") == 1
    for taken in "gold", "gold/02/new", "out":
        assert mend(tmp_path / "gold", tmp_path / taken).exit_code == 1


@pytest.mark.parametrize(
    ("accepted", "message"),
    [
        (suggestion([["NP", 4, 6]], tree=RAW.replace("-TMP", "")), "line 13: sentence 2 has changed"),
        (suggestion([["NP", 4, 6]], line=3), "has changed"),
        (suggestion(remove=[["NP", 4, 6]]), "has changed"),
        (suggestion([["NP", 1, 3]]), "has no room"),
        (suggestion([["NP", 4, 60]]), "has no room"),
        (suggestion([["NP", 4, 6]], sentence=3), "no sentence 3 among 2"),
        (suggestion([["N P", 4, 6]]), "item 1: it lacks"),
        ([], "item 1: it lacks"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, accepted, message):
    done = mend(write(tmp_path, "gold", FILE), tmp_path / "out", accepted)
    assert done.exit_code == 1 and message in done.output and not (tmp_path / "out").exists()


def test_the_input_is_never_written_over(tmp_path):
    gold = write(tmp_path, "gold", FILE)
    (tmp_path / "link").symlink_to(gold)
    for name in "gold", "link":
        assert "also an input" in mend(gold, tmp_path / name, suggestion([["NP", 4, 6]])).output


def test_from_the_audit_to_the_mended_treebank(tmp_path):
    good = RAW.replace("(D a) (N mouse)", "(NP (D a) (N mouse))")
    (tmp_path / "gold").mkdir()
    write(tmp_path / "gold", "a.psd", *[good] * 8)
    second = write(tmp_path / "gold", "b.psd", good, RAW, *[good] * 5)
    parses = write(tmp_path, "parses", *[line(Tree.fromstring(good))] * 15)
    listed = CliRunner().invoke(main, ["audit", "--json", "--gold", str(tmp_path / "gold"), parses]).stdout
    worst = json.loads(listed)[0]
    assert (worst["sentence"], worst["file"], worst["line"], worst["tree"]) == (10, second, 8, RAW)
    assert mend(tmp_path / "gold", tmp_path / "out", worst).exit_code == 0
    assert (tmp_path / "out" / "b.psd").read_text() == f"{good}\n" * 7
    assert "has changed" in mend(tmp_path / "out", tmp_path / "twice", worst).output
