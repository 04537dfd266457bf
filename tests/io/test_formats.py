import json
from math import log

import pytest
from nltk import Tree

import rankcombo as rc

from support import FLAT, G, line, write

BEST, NEXT = G[5:-1], FLAT[5:-1]
OTHER = "(S (NP (NNS Mice)) (VP (VBP hide)))"
LN2 = log(2)


def read(tmp_path, text, **options):
    path = tmp_path / "p.txt"
    path.write_text(text, encoding="utf-8")
    return [
        [(line(tree)[5:-1], score) for tree, score in x.parses("p")]
        for x in rc.read_parses([path], **options)
    ]


def pretty(tree, root):
    return Tree.fromstring(f"({root} {tree})").pformat(margin=20)


def lists(a, b, c):
    return [[(BEST, a), (NEXT, b)], [], [(OTHER, c)]]


CASES = {
    "bllip": (
        f"2\ts1\n-3\n(S1 {BEST})\n-4\n(S1 {NEXT})\n\n0 x\n\n1\t3\n-5\n(S1 {OTHER})\n\n",
        lists(-3 * LN2, -4 * LN2, -5 * LN2),
    ),
    "bllip pretty, with statistics and its flat fallback": (
        f"2\t1\n-3\n{pretty(BEST, 'S1')}\n\n-4\n{pretty(NEXT, 'S1')}\n\n-1\t-2\t-3\n\n"
        f"1\t2\n-679.518\n(S1 (S (NN a) (NN b)))\n\n1\t3\n-5\n{pretty(OTHER, 'S1')}\n\n",
        lists(-3 * LN2, -4 * LN2, -5 * LN2),
    ),
    "bllip reranker": (
        f"2 1\n-9.75 -47.5\n(S1 {BEST})\n-10.5 -41.25\n(S1 {NEXT})\n0 x\n1 3\n2 -8\n(S1 {OTHER})\n",
        lists(-9.75, -10.5, 2),
    ),
    "bllip 1-best": (f"<a> (S1 {BEST})\n\n<b> (S1 {OTHER})\n\n", [[(BEST, None)], [(OTHER, None)]]),
    "berkeley": (
        f"-1.2E-4\t( {BEST} )\n-2,5\t( {NEXT} )\n\n-Infinity\t(())\n\n-1\t( {OTHER} )\n\n",
        lists(-1.2e-4, -2.5, -1),
    ),
    "berkeley with no scores": (
        f"( {BEST} )\n( {NEXT} )\n\n(())\n\n( ( {OTHER} ) )\n\n",
        lists(None, None, None),
    ),
    "berkeley with three columns and an empty list": (
        f"-11\t-10\t-1\t( {BEST} )\n-13\t-10\t-3\t( {NEXT} )\n\n\n-9\t-7\t-2\t( {OTHER} )\n\n",
        lists(-1, -3, -2),
    ),
    "berkeley 1-best with scores": (f"-1\t( {BEST} )\n-2\t( {OTHER} )\n", [[(BEST, None)], [(OTHER, None)]]),
    "berkeley ec": (
        f"2\t1\n-3.5\n(S1 {BEST} )\n-4.5\n(S1 {NEXT} )\n\n0\t2\n\n1\t3\n-5.0\n(S1 {OTHER} )\n\n",
        lists(-3.5, -4.5, -5),
    ),
    "berkeley ec with named columns": (
        f"1\t1\n-30.5,\tsentenceLikelihood -30.0,\tconfidence -0.5\n(S1 {BEST} )\n\n",
        [[(BEST, -0.5)]],
    ),
    "stanford": (
        f"(ROOT {BEST})\n# Parse 1 with score -1\n(ROOT {BEST})\n# Parse 2 with score -2\n(ROOT {NEXT})\n"
        f"(())\n(ROOT {OTHER})\n# Parse 1 with score -3\n(ROOT {OTHER})\n",
        lists(-1, -2, -3),
    ),
    "stanford penn with dependencies": (
        f"{pretty(BEST, 'ROOT')}\n\nnsubj(hunt-2, Owls-1)\n\n# Parse 1 with score -1\n{pretty(BEST, 'ROOT')}\n\n"
        f"# Parse 2 with score -2\n{pretty(NEXT, 'ROOT')}\n\nSENTENCE_SKIPPED_OR_UNPARSABLE\n"
        f"{pretty(OTHER, 'ROOT')}\n\n# Parse 1 with score -3\n{pretty(OTHER, 'ROOT')}\n\n",
        lists(-1, -2, -3),
    ),
    "stanford factored": (
        f"(ROOT {BEST})\n# Parse 1 with score -1\n(ROOT {NEXT})\n",
        [[(BEST, -1), (NEXT, -1)]],
    ),
    "corenlp fallback": (f"(ROOT {BEST})\n(X (XX a) (XX b))\n", [[(BEST, None)], []]),
    "opennlp": (f"0 -0.75 (TOP {BEST})\n1 -3.5 (TOP {NEXT})\n\n0 -1 (TOP {OTHER})\n", lists(-0.75, -3.5, -1)),
    "jsonl": (
        json.dumps({"id": 7, "parses": [{"tree": BEST, "score": -1}, {"tree": NEXT, "score": -2}]})
        + f'\n{{"parses": []}}\n{{"parses": ["{OTHER}"]}}\n',
        lists(-1, -2, None),
    ),
    "conll 2012": (
        "#begin document (a); part 000\na 0 0 Owls NNS (TOP(S(NP*) - - - - * (ARG0*) -\n"
        "a 0 1 hunt VBP (VP*) hunt 01 - - * (V*) -\na 0 2 . . *)) - - - - * * -\n\n#end document\n",
        [[(BEST, None)]],
    ),
    "conll 2005": (
        "Owls (MISC*) NNS B-NP (S* (S1(S(NP*) - (A0*)\nhunt * VBP B-VP * (VP*) hunt (V*)\n. * . O *) *)) - *\n\n"
        "( -LRB- (S1(NP*\n# SYM *))\n",
        [[(BEST, None)], [("(NP (-LRB- -LRB-) (SYM #))", None)]],
    ),
    "zpar fragments": ("(NP (NN a)) (VP (VB b))\n", [[("(NP (NN a)) (VP (VB b))", None)]]),
    "stanza's space in a token": (
        "(ROOT (NP (CD 2 1/2) (NNS cups)))\n",
        [[("(NP (CD 2\xa01/2) (NNS cups))", None)]],
    ),
    "treebank with headers": (
        f"*x* header *x*\n<S ID=1>\n{pretty(BEST, '')}\n</S>\n{pretty(OTHER, '')}\n",
        [[(BEST, None)], [(OTHER, None)]],
    ),
    "unindented": (
        f"(TOP\n(S\n(NP (NNS Owls))\n(VP (VBP hunt))\n(. .)))\n(TOP {OTHER})\n",
        [[(BEST, None)], [(OTHER, None)]],
    ),
}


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
