import pytest

import rankcombo as rc

from formats import BEST, CASES, NEXT, OTHER, lists, pretty
from support import G, line, write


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


def test_bikel_lists_need_the_option(tmp_path):
    text = f"({BEST} {NEXT})\nnull\n({OTHER})\n"
    with pytest.raises(rc.RankcomboError, match=r"line 1.*--format bikel"):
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
    write(tmp_path, "README", "not trees")
    assert [line(tree) for tree in rc.read_trees(tmp_path)] == [G, G, f"(TOP {OTHER})"]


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
