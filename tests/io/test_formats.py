import gzip
import random
from itertools import accumulate

import pytest

import rankcombo as rc
from rankcombo.io._text import ends_in_one_tree, scored_pairs

from formats import BEST, CASES, NEXT, OTHER, lists, pretty
from support import FLAT, G, line, write


def read(tmp_path, text, **options):
    path = tmp_path / "p.txt"
    path.write_text(text, encoding="utf-8")
    return [
        [(line(tree)[5:-1], score) for tree, score in x.parses("p")]
        for x in rc.read_parses([path], **options)
    ]


@pytest.mark.parametrize("case", CASES)
def test_format_is_detected_and_read(tmp_path, case):
    text, expected = CASES[case]
    assert read(tmp_path, text, strict=True) == expected


def test_two_different_score_columns_need_a_choice(tmp_path):
    text = f"-11\t-1\t( {BEST} )\n-10\t-3\t( {NEXT} )\n\n"
    with pytest.raises(rc.RankcomboError, match="berkeley:1 or --format berkeley:2"):
        read(tmp_path, text)
    assert read(tmp_path, text, format="berkeley:1") == [[(BEST, -11), (NEXT, -10)]]


def test_most_blocks_decide_whether_empty_lines_end_lists(tmp_path):
    alike, unlike = f"{G}\n{FLAT}\n\n", f"{G}\n(TOP {OTHER})\n\n"
    assert list(map(len, read(tmp_path, alike + unlike + alike))) == [2, 2, 2]
    assert list(map(len, read(tmp_path, alike + unlike))) == [1, 1, 0, 1, 1]


def test_bikel_lists_need_the_option(tmp_path):
    text = f"({BEST} {NEXT})\nnull\n({OTHER})\n"
    with pytest.raises(rc.RankcomboError, match=r"line 1.*--format bikel.*--format unlabelled"):
        read(tmp_path, text)
    assert read(tmp_path, text, format={"p": "bikel"}) == lists(None, None, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"3\ts1\n-3\n(S1 {BEST})\n-4\n(S1 {NEXT})\n\n", "line 1: the header promises 3 trees, but 2"),
        (f"1\ts1\n-3\n(S1 {BEST})\n-4\n(S1 {NEXT})\n\n", "line 4: expected a list's header"),
        (f"1\ts1\nhigh\n(S1 {BEST})\n", "line 2: 'high' is not a score"),
        (f"(ROOT {BEST})\n# Parse 1 with score -1\n", "line 2: no tree follows"),
        ('{"parses": []}\n{"trees": []}\n', "line 2: the line is not JSON"),
        ("(S (VP (VB 0=is) (JJ 2=rich)) (NP (NN 1=John)))\n", "line 1: discontinuous"),
        ("(S (VP (VB 0) (JJ 2)) (NP (NN 1)))\tis John rich\n", "line 1: discontinuous"),
        ("#BOS 1\nOwls NNS -- SB 500\n#EOS 1\n", "line 1: discontinuous"),
        ("(TOP~hunt~1~1 (S~hunt~2~2 hunt/VBP ) )\n", "line 1: this is the Collins"),
        ("NNS (S1(S(NP*)\nVBP (VP*)\n. *))\n", "line 1: the words are missing"),
        ("1 NNS (S1(S(NP*)\n2 VBP (VP*)\n3 . *))\n", "line 1: the words are missing"),
        ("(S1(S(NP*)\n(VP*)\n*))\n", "line 1: the words are missing"),
        ("a 0 0 [WORD] NNS (TOP(NP* -\na 0 1 [WORD] NN *)) -\n", "line 1: the words are missing"),
        ("#1:1.[0] S(theme:NP(Head:Nab:x)|Head:VA4:y)#\n\n", "no tree was found"),
        ("S(theme:NP(Head:Nab:x)|Head:VA4:y)\n", "no tree was found"),
        ("[S [NP Owls] [VP hunt]]\n", "no tree was found"),
        ("", "no tree was found"),
        ("\n\n", "no tree was found"),
        ("Owls hunt .\n", "no bracketed tree"),
    ],
)
def test_refusals_name_the_file_and_line(tmp_path, text, message):
    with pytest.raises(rc.RankcomboError, match=rf"p\.txt.*{message}"):
        read(tmp_path, text)


def test_a_folder_is_read_in_order(tmp_path):
    (tmp_path / "01").mkdir()
    write(tmp_path / "01", "b.mrg", pretty(OTHER, ""))
    write(tmp_path / "01", "a.mrg", G, G)
    write(tmp_path / "01", "a.prd", G)
    write(tmp_path, "c.psd", FLAT.replace("Owls", "Bats"))
    (tmp_path / "d.txt.gz").write_bytes(gzip.compress(G.encode()))
    (tmp_path / "logo.png").write_bytes(b"\x89PNG\0")
    write(tmp_path, "README", "For example:", G)
    write(tmp_path, "notes.txt", "Some words", "(and an aside)", "and more")
    with pytest.warns(rc.RankcomboWarning, match="skipped 01/a.prd, README, logo.png, notes.txt,"):
        assert [line(tree) for tree in rc.read_trees(tmp_path)] == [
            G,
            G,
            f"(TOP {OTHER})",
            FLAT.replace("Owls", "Bats"),
            G,
        ]
    (tmp_path / "e.txt").write_bytes(G.replace("Owls", "Hiboux âgés").encode("latin-1"))
    with pytest.raises(rc.RankcomboError, match=r"e\.txt, line 1.*--encoding"):
        rc.read_trees(tmp_path)


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("( ( Small owls ) ( hunt mice ) )\n", None),
        ("((Small owls) (hunt mice))\n", "unlabelled"),
        ("( ( SMALL OWLS ) ( HUNT MICE ) )\n", "unlabelled"),
    ],
)
def test_no_labels(tmp_path, text, format):
    (tree,) = rc.read_trees(write(tmp_path, "p", text), format=format)
    phrases = {" ".join(node.leaves()).lower() for node in tree.subtrees()}
    assert {"small owls", "hunt mice", "small owls hunt mice"} <= phrases


def test_spaced_labels_are_still_labels(tmp_path):
    assert read(tmp_path, G.replace("(", "( ").replace(")", " )")) == [[(BEST, None)]]


def test_other_files_settle_whether_trees_are_fragments(tmp_path):
    pair = write(tmp_path, "pair", f"{OTHER} {OTHER}")
    assert len(rc.read_trees(pair)) == 2
    assert len(rc.read_trees(pair, format="zpar")) == 1
    assert len(rc.read_parses([pair, write(tmp_path, "one", f"(TOP {OTHER} {OTHER})")])) == 1


def test_a_tree_that_closes_too_soon_is_not_cut_in_two(tmp_path):
    with pytest.warns(rc.RankcomboWarning):
        assert len(read(tmp_path, f"{G}\n(S(NP(NN a)))(VP(VB b)))\n{G}\n")) == 3


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["a/berkeley.kbest.xz", "supar.mrg"], ["berkeley", "supar"]),
        (["berkeley/test.txt", "supar/test.txt"], ["berkeley", "supar"]),
        (["test.berkeley", "test.supar.gz", "x=test.y"], ["berkeley", "supar", "x"]),
    ],
)
def test_parsers_are_named_after_their_files(tmp_path, monkeypatch, paths, names):
    monkeypatch.chdir(tmp_path)
    for path in paths:
        file = tmp_path / path.split("=")[-1]
        file.parent.mkdir(exist_ok=True)
        file.write_text(G)
    assert rc.read_parses(paths)[0].parsers == names


def test_the_quick_check_for_one_tree_agrees_with_counting():
    rng, found = random.Random(0), 0
    for _ in range(5000):
        text = b"(" * rng.randint(1, 12) + bytes(rng.choices(b"()a *\xa8\xa9", k=rng.randrange(40)))
        text += b")" * (text.count(b"(") - text.count(b")"))
        depths = list(accumulate((byte == ord("(")) - (byte == ord(")")) for byte in text.rstrip()))
        assert ends_in_one_tree(text) == (depths[-1] == 0 and 0 not in depths[:-1]), text
        found += ends_in_one_tree(text)
    assert 500 < found < 4500


def test_a_score_is_what_float_reads():
    rng, refused = random.Random(0), 0
    for _ in range(20_000):
        text = rng.choice(["", "-"]) + "".join(rng.choices("0123456789" * 3 + "..e-", k=rng.randrange(20)))
        found = scored_pairs([(1, text.encode()), (2, G.encode())], 1.0)
        try:
            expected = float(text)
        except ValueError:
            assert found is None, text
            refused += 1
        else:
            assert found[1][0].hex() == expected.hex(), text
    assert 2000 < refused < 18_000


@pytest.mark.parametrize(("sentences", "size"), [(1, 2), (2, 2), (12, 1), (12, 3), (150, 2)])
@pytest.mark.parametrize("lost", [1, 2], ids=["the id", "the id and the score"])
def test_a_sample_that_lost_its_prefix_is_refused(tmp_path, sentences, size, lost):
    rows = [
        f"{i} ||| -{j}.5 ||| {tree.replace('Owls', f'w{i}')}"
        for i in range(sentences)
        for j, tree in enumerate([BEST, NEXT, BEST][:size])
    ]
    for i in 0, len(rows) // 2, len(rows) - 1:
        damaged = [*rows[:i], rows[i].split("||| ", lost)[-1], *rows[i + 1 :]]
        with pytest.raises(rc.RankcomboError, match=rf"p.txt, line {i + 1}: expected an id and a tree"):
            read(tmp_path, "\n".join(damaged))


def test_a_failure_marker_needs_no_prefix_where_there_are_no_lists(tmp_path):
    found = read(tmp_path, "(())\n" + "".join(f"{i} ||| -3 ||| {BEST}\n" for i in range(1, 12)))
    assert [[tree for tree, _ in parses] for parses in found] == [[], *[[BEST]] * 11]


@pytest.mark.parametrize(
    ("sound", "damaged"),
    [
        (f"{BEST} {OTHER}\n", f"{BEST}\n"),
        (f"-3\t{BEST}\n-4\t{NEXT}\n\n", f"{BEST}\n{OTHER}\n"),
        (f"{BEST}\n\n{OTHER}\n\n{BEST}\n", f"{BEST}\n{OTHER}\n{BEST}\n{OTHER}\n{OTHER}\n"),
    ],
    ids=["two trees as one", "a list as two sentences", "spacing as a failure"],
)
def test_a_file_is_not_reread_to_fit_a_length_against_its_words(tmp_path, sound, damaged):
    (tmp_path / "a").write_text(sound)
    (tmp_path / "b").write_text(damaged)
    for names in "ab", "ba":
        with pytest.raises(rc.RankcomboError, match="the numbers of sentences differ"):
            rc.read_parses([tmp_path / name for name in names])
