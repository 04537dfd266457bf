"""Lines and rows that are not sentences are set aside and counted; those that are, keep their place."""

import csv
import io
import json

import pytest

import rankcombo as rc

from support import G, line, run, write

T = G[5:-1]
TREES = [T.replace("Owls", noun) for noun in ("Owls", "Cats", "Foxes")]
quiet = pytest.mark.filterwarnings("ignore::rankcombo.RankcomboWarning")


def read(tmp_path, *content, name="t", **options):
    return [line(tree)[5:-1].strip() for tree in rc.read_trees(write(tmp_path, name, *content), **options)]


def table(rows, **options):
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n", **options).writerows(rows)
    return stream.getvalue().rstrip("\n")


@quiet
@pytest.mark.parametrize(
    "flat", ["(Np Huế)", "(Sint Les petits hiboux)", "(np owls)", "(VPinf partir vite)", "(NP Big owls)"]
)
@pytest.mark.parametrize("before", ["", "s1\t"])
def test_a_flat_tree_with_no_root(tmp_path, flat, before):
    trees = rc.read_trees(write(tmp_path, "t", *(before + text for text in (T, flat, TREES[1]))))
    assert [tree.leaves() for tree in trees][1:] == [flat[1:-1].split()[1:], ["Cats", "hunt", "."]]


@pytest.mark.parametrize(
    "other",
    [
        "( (VERSION (FORMAT dash)))",
        "(VERSION (FORMAT deep)\n  (HASH (MD5 ab)))",
        "( END_OF_TEXT_UNIT )",
        "(END_OF_TEXT_UNIT)",
        "( @8k3011sx )",
        "( (CODE <P_2>) (ID a,1))",
        "(Note: no object here.)",
        "(I assume a statement)",
        "<p>",
        ";; checked",
        "/* a comment */",
    ],
)
@pytest.mark.parametrize("at", [0, 1, 3])
def test_a_line_that_is_no_sentence_is_counted(tmp_path, other, at):
    with pytest.warns(rc.RankcomboWarning, match=rf"t, line {at + 1}: .*\(1 time\)"):
        assert read(tmp_path, *TREES[:at], other, *TREES[at:]) == TREES


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("(_ROOT (_S (_NP (_NNS Owls )_NNS )_NP (_VP (_VBP hunt )_VBP )_VP )_S )_ROOT", "Stanza"),
        ("(S (NP Owls )NP (VP hunt )VP )S", "Stanza"),
        ("(S (NP (NNS Owls NNS) NP) (VP (VBP hunt VBP) VP) S)", "Stanza"),
        ("(0 (1 S (2 NP (3 NNS Owls)) (5 VP (6 VBP hunt))))", "CorpusSearch"),
        ("(0  (1 IP-MAT (2 NP-SBJ (3 NS Owls))\n    (5 VBP hunt))\n  (7 ID birds,1))", "CorpusSearch"),
        ("( (1 S (2 NP (3 NNS Owls)) (5 VP (6 VBP hunt))))", "CorpusSearch"),
    ],
)
def test_a_notation_that_only_looks_like_ours(tmp_path, text, name):
    with pytest.raises(rc.RankcomboError, match=f"t, line 1: .*{name}"):
        read(tmp_path, text, text)
    with pytest.raises(rc.RankcomboError, match=f"item 1: .*{name}"):
        rc.evaluate([G], [text])


def test_sentiment_trees_are_not_numbered_nodes(tmp_path):
    assert read(tmp_path, text := "(3 (2 Owls) (3 (3 hunt) (2 I)))") == [text]


@pytest.mark.parametrize("token", ["($(-- -)", "($(-PUNCT -)", "($(##lem=-## -)", "($(-- ()", "($(-- ))"])
def test_a_tag_with_a_bracket_and_a_suffix(tmp_path, token):
    text = f"(S (NN a) {token} (NP (NN b)))"
    for tree in rc.read_trees(write(tmp_path, "t", text, text)):
        assert tree.leaves() == ["a", token[-2], "b"] and len(tree[0]) == 3


@pytest.mark.parametrize("at", range(4))
@pytest.mark.parametrize(("delimiter", "name"), [(",", "t.csv"), (";", "t"), ("\t", "t.tsv")])
def test_a_row_where_all_parsers_failed(tmp_path, at, delimiter, name):
    cells = [*TREES[:at], "", *TREES[at:]]
    X = rc.read_parses(write(tmp_path, name, table([["a", "b"], *zip(cells, cells)], delimiter=delimiter)))
    assert [bool(x["a"] and x["b"]) for x in X] == list(map(bool, cells))


@pytest.mark.parametrize("delimiter", ["\t", ","])
@pytest.mark.parametrize("heading", [None, ["id", "the\ntree", "my\nnote"], ["id", "tree", "note"]])
@pytest.mark.parametrize("order", [(0, 1, 2), (1, 2), (0, 2, 1)])
def test_a_line_break_in_a_quoted_cell(tmp_path, delimiter, heading, order):
    rows = [
        *([heading] if heading else []),
        *([i, tree, "one\ntwo" * (i == 1)] for i, tree in enumerate(TREES)),
    ]
    text = table([[row[i] for i in order] for row in rows], delimiter=delimiter)
    assert read(tmp_path, text) == TREES


NUMBERED = [["id", "tree"], *([i, tree] for i, tree in enumerate(TREES, 1))]
NOT_DATA = {
    "units": table([NUMBERED[0], ["(number)", "(brackets)"], *NUMBERED[1:]]),
    "units with a gap": table([NUMBERED[0], ["", "PTB"], *NUMBERED[1:]]),
    "units over text": table([["text", "tree"], ["string", "PTB"], *(["a b", tree] for tree in TREES)]),
    "totals": table([*NUMBERED, ["Total", 3]]),
    "totals with no name": table([*NUMBERED, ["", 3]]),
    "totals under text": table([["text", "tree"], *(["a b", tree] for tree in TREES), ["Total", ""]]),
    "totals with no heading": table([*NUMBERED[1:], ["Total", 3]], delimiter="\t"),
    "a fenced table": f"```csv\n{table(NUMBERED, quoting=csv.QUOTE_ALL)}\n```",
    "a fenced TSV": f"Here you are:\n\n```\n{table(NUMBERED, delimiter=chr(9))}\n```\nSorry, I cannot do more.",
    "fenced JSON Lines": "```json\n" + "".join(json.dumps({"tree": tree}) + "\n" for tree in TREES) + "```",
    "fenced trees": "```\n" + "\n".join(TREES) + "\n```",
    "an apology under a table": table(NUMBERED) + "\nSorry, I could not parse the rest.",
    "an apology under trees": "\n".join([*TREES, "Sorry if any of these are wrong!"]),
    "an apology under answers": "".join(f"```\n{t}\n```\n" for t in TREES) + "I apologize for any mistakes.",
}


@pytest.mark.parametrize("case", NOT_DATA)
def test_rows_that_are_not_data(tmp_path, case):
    with pytest.warns(rc.RankcomboWarning, match=r"t, line \d: .*set aside"):
        assert read(tmp_path, NOT_DATA[case]) == TREES


@quiet
@pytest.mark.parametrize("draft", [T, "(X (A a) (B b))\nor (NP (NNS Owls))", T.replace(" (VP", "\n  (VP")])
@pytest.mark.parametrize("mark", ["</think>\n", "Done.</think>\n\n", "</reasoning>"])
def test_reasoning_with_no_opening_mark(tmp_path, draft, mark):
    assert read(tmp_path, *(f"First try:\n{draft}\n{mark}{tree}" for tree in TREES * 2)) == TREES * 2


@pytest.mark.parametrize("prolog", ["", '<?xml version="1.0"?>\n'])
@pytest.mark.parametrize("keep", range(2, 11))
def test_xml_that_is_cut_short(tmp_path, prolog, keep):
    text = ["<trees>", *(part for tree in TREES for part in ("<s>", f"<parse>{tree}</parse>", "</s>"))]
    with pytest.raises(rc.RankcomboError, match=r"t, line \d+: the file ends inside"):
        read(tmp_path, prolog + "\n".join(text[:keep]))


@pytest.mark.parametrize("format", [None, "xml"])
@pytest.mark.parametrize("tokens", [200, 3000])
def test_a_long_first_record(tmp_path, format, tokens):
    token = "<token>\n<word>(</word>\n" + "<lemma>a</lemma>\n" * 8 + "</token>\n"
    sentences = "".join(
        f"<sentence>\n<tokens>\n{token * tokens}</tokens>\n<parse>{t}</parse>\n</sentence>\n" for t in TREES
    )
    assert read(tmp_path, f'<?xml version="1.0"?>\n<root>\n{sentences}</root>', format=format) == TREES


@quiet
def test_many_failures_before_the_first_tree(tmp_path):
    trees = [""] * 450 + TREES * 200
    assert read(tmp_path, *(json.dumps({"tree": tree}) for tree in trees)) == trees
    assert read(tmp_path, table([["id", "tree"], *enumerate(trees)])) == trees


@pytest.mark.parametrize("nest", [lambda x: x, lambda x: {"out": x}])
def test_a_parser_a_field(tmp_path, nest):
    rows = [
        {"id": i} | nest({"benepar": tree, "stanza": tree, "supar": tree}) for i, tree in enumerate(TREES)
    ]
    rows[1] = {"id": 1} | nest({"benepar": TREES[1], "stanza": None})
    path = write(tmp_path, "t.jsonl", *map(json.dumps, rows))
    assert [name.removeprefix("out.") for name in rc.read_parses(path)[0].parsers] == [
        "benepar",
        "stanza",
        "supar",
    ]
    for options in [], ["--jobs", 2, "--shard-size", 1]:
        assert run("combine", "--method", "vote", *options, path).stdout == "".join(
            f"(TOP {t})\n" for t in TREES
        )


def test_an_example_in_a_prompt_is_no_parser(tmp_path):
    rows = [json.dumps({"prompt": "As in (NP (DT a) (NN b))", "answer": tree}) for tree in TREES]
    with pytest.raises(rc.RankcomboError, match="several fields hold trees"):
        rc.read_parses(write(tmp_path, "t", *rows))


@pytest.mark.parametrize("X", [[[T, T, T], [T, T]], [[T, T], [T, T, T], [T, T]]])
def test_a_short_row(X):
    with pytest.warns(rc.RankcomboWarning, match=f"X, item {len(X[0]) - 1}: the row has fewer than 3 .*None"):
        rc.ConstituentVoter().predict(X)


@pytest.mark.parametrize("parsers", [1, 2, 3])
def test_parsers_as_rows(parsers):
    trees = [f"(S (NP (N a{i})) (VP (V b{i})))" for i in range(30)]
    for X in [trees] * parsers, [dict(enumerate(trees))] * parsers:
        with pytest.raises(rc.RankcomboError, match="a row for each parser"):
            rc.ConstituentVoter().predict(X)


OWLS = "(S (NP (NNS Owls)) (VP (VBP hunt)))"


@pytest.mark.parametrize(
    ("lines", "count", "message"),
    [
        *(([OWLS, x, OWLS], 2, "non-sentences") for x in ("(Output truncated)", "(12 tokens)")),
        ([OWLS, "(Kein Objekt)", OWLS], 3, "line 2: a flat bracket may be a remark"),
        (["Hm:", OWLS, "</think>", OWLS], 1, "line 2: a tree stands before a </think>"),
        (["# sent_id = 1", "# sent_id = 2", OWLS], 1, "line 1: an ID has no tree"),
        (
            [f'{{"tree": "{OWLS}"}}'] * 2 + ['{"summary": 2}'],
            3,
            "line 3: a record with no tree may be a summary",
        ),
    ],
)
def test_a_line_that_can_be_read_in_two_ways_is_named(tmp_path, lines, count, message):
    with pytest.warns(rc.RankcomboWarning, match=message):
        assert len(rc.read_parses([write(tmp_path, "t", *lines)])) == count


def test_labels_after_the_closing_brackets_of_phrases_alone(tmp_path):
    with pytest.raises(rc.RankcomboError, match="closing brackets have labels"):
        rc.read_trees(write(tmp_path, "t", "(S (NP (NNS Owls) )NP (VP (VBP hunt) )VP )S"))
