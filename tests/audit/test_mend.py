"""``mend`` changes the accepted brackets, and nothing else."""

import gzip
import json
import os
import random
import re

import pytest
from nltk import Tree

import rankcombo as rc
from rankcombo.audit.edits import difference, planted_errors
from rankcombo.cli import main

from support import LABELS, cli_runner, line, random_tokens, random_tree, spans, write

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
    return cli_runner().invoke(main, ["mend", "--gold", str(gold), "--accept", path, "-o", str(output)])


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
    assert done.exit_code == 0, done.stderr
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


@pytest.mark.parametrize("mark", [{"verdict": "rejected"}, {"rejected": True}])
def test_a_suggestion_that_is_marked_as_rejected_is_not_applied(tmp_path, mark):
    text, said = mended(tmp_path, FILE, suggestion([["NP", 4, 6]], **mark))
    assert text == FILE.strip() and "Mended 0 of 2" in said


def test_a_label_that_no_tree_has_gets_a_warning(tmp_path):
    text, said = mended(tmp_path, FILE, suggestion([["NPP", 4, 6]]))
    assert "(NPP (D a)" in text and "the trees have no label NPP" in said


def test_an_empty_element_that_loses_its_phrase_gets_a_warning(tmp_path):
    said = mended(tmp_path, FILE, suggestion(remove=[["S", 3, 8]]))[1]
    assert "an empty element of sentence 2 moves from S 3-8 to VP 2-8" in said
    for kept in suggestion([["NP", 3, 8]], [["S", 3, 8]]), suggestion([["PP", 4, 8]], [["PP", 6, 8]]):
        said = mended(tmp_path, FILE, kept | {"tree": RAW})[1]
        assert "Mended 1" in said and "empty element" not in said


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
    assert done.exit_code == 0, done.stderr
    assert [
        sorted(spans(tree))
        for tree in rc.read_trees(tmp_path / "out", conventions={"keep_function_tags": False})
    ] == wanted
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
        (
            suggestion(remove=[["NP", 4, 6]]),
            "has no NP 4-6 to remove; it has NP 0-2, NP 7-8. Check the offsets",
        ),
        (suggestion([["NP", 1, 3]]), "no room for NP 1-3, which crosses NP 0-2"),
        (suggestion([["NP", 4, 60]]), "no room for NP 4-60, as it has 9 tokens"),
        (suggestion([["NP", 4, 6]], sentence=3), "no sentence 3 among 2"),
        (suggestion([["N P", 4, 6]]), "item 1: ['N P', 4, 6] is not a bracket"),
        ([], "item 1: it lacks"),
        (suggestion(Add=[["NP", 4, 6]]), "item 1: it has the unknown key 'Add'. Write 'add'"),
        (suggestion([["NP", 4, 6]], accept=False), "item 1: it has the unknown key 'accept'"),
        (suggestion([["NP", 4, 6]], verdict="no"), "item 1: it has the unknown verdict 'no'"),
        (suggestion([["np", 4, 6]]), "item 1: the trees have no label np. Write NP"),
        (
            {"sentence": 2, "mended": RAW.replace("(PP", "(pp")},
            "item 1: the trees have no label pp. Write PP",
        ),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, accepted, message):
    done = mend(write(tmp_path, "gold", FILE), tmp_path / "out", accepted)
    assert done.exit_code == 1 and message in done.stderr and not (tmp_path / "out").exists()


def test_numbers_may_be_written_otherwise_and_a_remark_is_ignored(tmp_path):
    accepted = suggestion([["NP", "4", 6.0]], sentence="2", line="13", note="checked twice")
    done = mend(write(tmp_path, "gold", FILE), tmp_path / "out", accepted)
    assert done.exit_code == 0 and "(NP (D a) (N mouse))" in (tmp_path / "out").read_text()


def test_the_input_is_never_written_over(tmp_path):
    gold = write(tmp_path, "gold", FILE)
    (tmp_path / "link").symlink_to(gold)
    for name in "gold", "link":
        assert "also an input" in mend(gold, tmp_path / name, suggestion([["NP", 4, 6]])).stderr


def test_from_the_audit_to_the_mended_treebank(tmp_path):
    good = RAW.replace("(D a) (N mouse)", "(NP (D a) (N mouse))")
    (tmp_path / "gold").mkdir()
    write(tmp_path / "gold", "a.psd", *[good] * 8)
    second = write(tmp_path / "gold", "b.psd", good, RAW, *[good] * 5)
    parses = write(tmp_path, "parses", *[line(Tree.fromstring(good))] * 15)
    listed = cli_runner().invoke(main, ["audit", "--json", "--gold", str(tmp_path / "gold"), parses]).stdout
    worst = json.loads(listed)[0]
    assert (worst["sentence"], worst["file"], worst["line"], worst["tree"]) == (10, second, 8, RAW)
    assert mend(tmp_path / "gold", tmp_path / "out", worst).exit_code == 0
    assert (tmp_path / "out" / "b.psd").read_text() == f"{good}\n" * 7
    assert (
        "Passed over 1 fix that is already there" in mend(tmp_path / "out", tmp_path / "twice", worst).stderr
    )
    assert (tmp_path / "twice" / "b.psd").read_text() == f"{good}\n" * 7


PLAIN = "(S (NP-SBJ-1 (DT a) (NN b) (NN c)) (VP (VB d)))"


def mended(tmp_path, text, *accepted):
    done = mend(write(tmp_path, "gold", text), tmp_path / "out", *accepted)
    return (tmp_path / "out").read_text().strip() if done.exit_code == 0 else None, done.stderr


@pytest.mark.parametrize(
    "fix",
    [
        suggestion([["QP", 0, 2]], sentence=1),
        suggestion([["QP", 0, 3]], [["NP", 0, 3]], 1),
        suggestion(remove=[["VP", 3, 4]], sentence=1, tree=PLAIN),
        suggestion([["VP", 3, 4]], sentence=1, tree=PLAIN),
        {"sentence": 1, "mended": PLAIN.replace("(VP", "(XP")},
    ],
)
def test_a_fix_that_is_already_there_is_passed_over(tmp_path, fix):
    once = mended(tmp_path, PLAIN, fix)[0]
    twice, said = mended(tmp_path, f"{once}\n{PLAIN}", fix, suggestion([["QP", 1, 3]]))
    assert twice.splitlines()[0] == once != PLAIN and "Mended 1 of 2" in said and "Passed over 1 fix" in said


def test_a_record_that_suggests_nothing_is_not_counted_as_a_fix(tmp_path):
    result, said = mended(tmp_path, PLAIN, suggestion(sentence=1, tree=PLAIN, mended=PLAIN))
    assert result == PLAIN and "Passed over" not in said


def test_a_tree_that_has_changed_otherwise_is_passed_over_only_if_it_has_the_whole_fix(tmp_path):
    fix = suggestion([["QP", 0, 3]], [["NP", 0, 3]], 1, tree=PLAIN)
    later = PLAIN.replace("(VP", "(XP")
    assert "Passed over 1" in mended(tmp_path, later.replace("(NP", "(QP"), fix)[1]
    for changed in later, later.replace("(NP", "(ADJP"), later.replace("(NP", "(QP").replace(" d)", " e)"):
        assert "has changed since" in mended(tmp_path, changed, fix)[1]


@pytest.mark.parametrize(
    ("add", "expected"),
    [([], "( (NP (N a)) (V b) (PU c))"), ([["IP", 0, 2]], "( (IP (NP (N a)) (V b)) (PU c))")],
)
def test_a_tree_that_loses_its_root_and_has_no_wrapper_gets_one(tmp_path, add, expected):
    assert mended(tmp_path, "(IP (NP (N a)) (V b) (PU c))", suggestion(add, [["IP", 0, 3]], 1))[0] == expected


def test_a_mistyped_offset_is_not_blamed_on_the_treebank(tmp_path):
    result, said = mended(tmp_path, PLAIN, suggestion(remove=[["NP", 0, 2]], sentence=1, tree=PLAIN))
    assert result is None and "Check the offsets" in said and "changed" not in said


def test_whichever_of_mended_and_the_lists_was_edited_counts(tmp_path):
    good = RAW.replace("(D a) (N mouse)", "(NP (D a) (N mouse))")
    gold, parses = (
        write(tmp_path, "gold", RAW, *[good] * 14),
        write(tmp_path, "p", *[line(Tree.fromstring(good))] * 15),
    )
    item = json.loads(cli_runner().invoke(main, ["audit", "--json", "--gold", gold, parses]).stdout)[0]
    drawn = item["mended"].replace("(NP (D a)", "(QP (D a)")
    expected = good.replace("(NP (D a)", "(QP (D a)")
    for edited in item | {"mended": drawn}, item | {"add": [["QP", 4, 6]]}, {"sentence": 1, "mended": drawn}:
        assert mended(tmp_path, RAW, edited)[0] == expected
    tagged = item | {"add": [["QP-LOC", 4, 6]], "mended": drawn.replace("QP", "QP-LOC")}
    assert mended(tmp_path, RAW, tagged)[0] == expected
    for edits, message in [
        ({"mended": drawn, "add": [["XP", 4, 6]]}, "add and remove do not make"),
        ({"mended": drawn, "checksum": None}, "add and remove do not make"),
        ({"mended": drawn.replace("(N mouse)", "(V mouse)")}, "has other words or tags"),
        ({"mended": drawn[:-1]}, "is not well formed"),
    ]:
        result, said = mended(tmp_path, RAW, item | edits)
        assert result is None and message in said
    assert (
        "its function tags are not applied"
        in mended(tmp_path, RAW, item | {"mended": drawn.replace("QP", "NP-OBJ")})[1]
    )


def test_a_chain_is_put_in_the_order_of_the_mended_tree(tmp_path):
    swapped = {"sentence": 1, "mended": "(S (NP (N a)) (VP (S (V b))))"}
    assert (
        mended(tmp_path, "(S (NP (N a)) (S-1 (VP-X (V b))))", swapped)[0]
        == "(S (NP (N a)) (VP-X (S-1 (V b))))"
    )


def test_tags_stay_with_the_span_and_a_lost_gap_index_gets_a_warning(tmp_path):
    result, said = mended(tmp_path, PLAIN, suggestion([["VP", 0, 3], ["NP", 0, 2]], [["NP", 0, 3]], 1))
    assert result == "(S (VP-SBJ-1 (NP (DT a) (NN b)) (NN c)) (VP (VB d)))" and "Warning" not in said
    for label in "NP=2", "NP-SBJ=2", "NP=2-LOC":
        assert (
            "the index 2 is removed"
            in mended(tmp_path, PLAIN.replace("NP-SBJ-1", label), suggestion([], [["NP", 0, 3]], 1))[1]
        )


def test_every_file_of_suggestions_is_applied(tmp_path):
    gold, out = write(tmp_path, "gold", PLAIN, PLAIN), str(tmp_path / "out")
    items = [suggestion([["QP", 0, 2]], sentence=n) for n in (1, 2)] + [suggestion([["XP", 0, 2]])]
    a, b, c = (["--accept", write(tmp_path, f"{i}.json", json.dumps([item]))] for i, item in enumerate(items))
    assert (
        "Mended 2 of 2" in cli_runner().invoke(main, ["mend", "--gold", gold, "-o", out, *a, *b, *b]).stderr
    )
    assert (tmp_path / "out").read_text().count("QP") == 2
    said = cli_runner().invoke(main, ["mend", "--gold", gold, "-o", out, *b, *c]).stderr
    assert re.search("1.json, item 1 and .*2.json, item 1 differ on sentence 2", said)


@pytest.mark.parametrize(
    ("name", "head", "row", "tail"),
    [
        ("t.csv", "id,old,new\n", '{n},"{}","{}"\n', ""),
        ("t.tsv", "old\tnew\n", "{}\t{}\n", ""),
        ("t.jsonl", "", '{{"old": "{}", "new": "{}"}}\n', ""),
        ("t.jsonl", "", '{{"old": {{"tree": "{}"}}, "new": {{"tree": "{}"}}}}\n', ""),
        ("t.xml", "<doc>\n", "<s><old>{}</old><new>{}</new></s>\n", "</doc>\n"),
        ("t.xml", "<doc>\n", '<s old="{}" new="{}"/>\n', "</doc>\n"),
    ],
)
def test_of_two_equal_trees_on_a_line_the_field_s_is_changed(tmp_path, name, head, row, tail):
    def text(*second):
        return head + "".join(row.format(PLAIN, tree, n=n) for n, tree in enumerate(second)) + tail

    (tmp_path / name).write_text(text(PLAIN, PLAIN, PLAIN))
    accepted = write(tmp_path, "accepted", json.dumps([suggestion([["QP", 0, 2]])]))
    field = "new.tree" if '"tree"' in row else "new"
    options = [
        "--gold",
        str(tmp_path / name),
        "--field",
        field,
        "--accept",
        accepted,
        "-o",
        str(tmp_path / "out"),
    ]
    assert cli_runner().invoke(main, ["mend", *options]).exit_code == 0
    assert (tmp_path / "out").read_text() == text(
        PLAIN, PLAIN.replace("(DT a) (NN b)", "(QP (DT a) (NN b))"), PLAIN
    )


@pytest.mark.parametrize(
    ("encoding", "word"),  # cp932 has two spellings of these characters, and writes the other
    [
        ("utf-8-sig", "é".encode()),
        ("cp932", b"\x87\x90\xee\xf9"),
        ("iso-2022-jp", "日本".encode("iso-2022-jp")),
    ],
)
def test_no_byte_is_respelled(tmp_path, encoding, word):
    tree = PLAIN.encode().replace(b" a)", b" %s)" % word) + b"\n"
    (tmp_path / "gold").write_bytes(tree * 3)
    accepted = write(tmp_path, "accepted", json.dumps([suggestion([["QP", 0, 2]])]))
    options = [
        "--gold",
        str(tmp_path / "gold"),
        "--encoding",
        encoding,
        "--accept",
        accepted,
        "-o",
        str(tmp_path / "out"),
    ]
    assert cli_runner().invoke(main, ["mend", *options]).exit_code == 0
    assert (tmp_path / "out").read_bytes() == tree + tree.replace(b"(DT", b"(QP (DT").replace(
        b"b)", b"b))"
    ) + tree


@pytest.mark.skipif(os.name == "nt", reason="Windows has neither these modes nor plain links")
def test_modes_and_links_that_lead_nowhere_are_kept(tmp_path):
    (tmp_path / "gold" / "private").mkdir(parents=True)
    modes = {"a.mrg": 0o640, "private/b.mrg": 0o600, "run.sh": 0o755, "private": 0o750, ".": 0o775}
    for name, mode in modes.items():
        if not (tmp_path / "gold" / name).exists():
            write(tmp_path / "gold", name, PLAIN.replace("d)", f"d{mode})"))
        (tmp_path / "gold" / name).chmod(mode)
    links = {"gone.mrg": "missing.mrg", "private/up": ".."}
    for name, target in links.items():
        (tmp_path / "gold" / name).symlink_to(target)
    assert mend(tmp_path / "gold", tmp_path / "out", suggestion([["QP", 0, 2]])).exit_code == 0
    assert {name: (tmp_path / "out" / name).stat().st_mode & 0o777 for name in modes} == modes
    assert {name: os.readlink(tmp_path / "out" / name) for name in links} == links
    assert "QP" in (tmp_path / "out" / "private" / "b.mrg").read_text()
    mend(tmp_path / "gold" / "a.mrg", tmp_path / "one", suggestion([["QP", 0, 2]], sentence=1))
    assert (tmp_path / "one").stat().st_mode & 0o777 == 0o640
