"""A sentence keeps its ID and fields, files are joined by ID, and gold trees may cover only some sentences."""

import json
import pickle
import random

import pytest

import rankcombo as rc
from rankcombo.io.lines import read_lines

from support import SMALL_TREEBANK, G, first, line, lines, panel, run, write

T, FLAT = G[5:-1], "(NP (NNS Owls) (NN hunt) (. .))"
OTHER = "(S (NP (NNS Mice)) (VP (VBP hide)))"
X, y = panel(40)
VOTE = "combine", "--method", "vote"
CONLLU = f"""\
# newdoc
# sent_id = s1
# constituency = {{}}
# text = Owls hunt.
1\tOwls\towl\tNOUN\tNNS\tNumber=Plur\t2\tnsubj\t_\t_
2-3\thunt.\t_\t_\t_\t_\t_\t_\t_\t_
2\thunt\thunt\tVERB\tVBP\t_\t0\troot\t_\tSpaceAfter=No
3\t.\t.\tPUNCT\t.\t_\t2\tpunct\t_\t_

# sent_id = s2
# constituency = (TOP {OTHER})
# text = Mice hide
1\tMice\t_\t_\t_\t_\t_\t_\t_\t_
2\thide\t_\t_\t_\t_\t_\t_\t_\t_
"""


def objects(text):
    return list(map(json.loads, text.splitlines()))


def with_ids(folder, name, trees, order=None):
    order = range(len(trees)) if order is None else order
    return write(folder, name, *(json.dumps({"id": f"s{i}", "tree": trees[i]}) for i in order))


@pytest.mark.parametrize(
    "content",
    [
        [json.dumps({"id": "s1", "tree": T}), json.dumps({"id": "s2", "tree": None})],
        [json.dumps({"sent_id": "s1", "parses": [T]}), json.dumps({"sent_id": "s2", "parses": []})],
        [json.dumps({"s1": T, "s2": None, "s3": OTHER})],
        [json.dumps({"sentences": [{"id": "s1", "parse": T}, {"id": "s2"}]})],
        [f"s1\t{T}", "s2\t"],
        [f"s1 ||| -1 ||| {T}", f"s1 ||| -2 ||| {FLAT}", "s2 ||| -1 ||| (())"],
        ["text,sent_id,tree", f"a,s1,{T}", "b,s2,"],
        [",tree", f"s1,{T}", "s2,"],
        [f'<a><s id="s1"><p>{T}</p></s><s id="s2"/></a>'],
        [f'<a><tree id="s1">{T}</tree><tree id="s2"/></a>'],
        ["<S ID=s1>", T, "</S>", "<S ID=s2>", "(())", "</S>"],
        ["# sent_id = s1", T, "# sent_id = s2", "(())"],
        [f"<s1> (S1 {T})", "", f"<s2> (S1 {OTHER})", ""],
        ["1\ts1", "-3", f"(S1 {T})", "", "0\ts2"],
        [f"( {T} (ID s1))", f"( {OTHER}", "  (ID s2))"],
        [CONLLU.format(G)],
    ],
)
@pytest.mark.filterwarnings("ignore::rankcombo.RankcomboWarning")
def test_ids_are_found(tmp_path, content):
    sentences = rc.read_parses(write(tmp_path, "t", *content))
    assert (
        [x.id for x in sentences[:2]]
        == [pickle.loads(pickle.dumps(x)).id for x in sentences[:2]]
        == ["s1", "s2"]
    )


@pytest.mark.parametrize("before", ["-1.5\t", "0.25 ", "Sentence 1: ", "1. ", "Owls hunt .\t"])
def test_scores_and_captions_are_no_ids(tmp_path, before):
    assert rc.read_parses(write(tmp_path, "t", before + T))[0].id is None


@pytest.mark.parametrize("options", [[], ["--jobs", 2, "--shard-size", 1]])
def test_json_lines_keep_every_field(tmp_path, options):
    records = [
        {"id": 7, "text": "Owls hunt.", "meta": {"tags": ["é", None, "\ud800"]}, "tree": FLAT},
        {"id": 8, "tree": None, "more": 1.5},
    ]
    files = write(tmp_path, "a", T, "(())"), write(tmp_path, "b", *map(json.dumps, records))
    files += (
        write(tmp_path, "c", *(json.dumps({"tree": tree, "text": "x", "by": "c"}) for tree in (T, ""))),
    )
    assert objects(run(*VOTE, "--to", "jsonl", *options, *files).stdout) == [
        records[0] | {"by": "c", "tree": G},
        records[1] | {"by": "c", "text": "x", "tree": "(TOP ())"},
    ]


@pytest.mark.parametrize("options", [[], ["--jobs", 2, "--shard-size", 1]])
def test_conllu_keeps_every_column_and_comment(tmp_path, options):
    files = [write(tmp_path, name, CONLLU.format(tree)) for name, tree in zip("abc", [FLAT, T, T])]
    assert run(*VOTE, "--to", "conllu", *options, *files).stdout == CONLLU.format(G) + "\n"
    assert objects(run(*VOTE, "--to", "jsonl", *files).stdout)[0] == {
        "id": "s1",
        "sent_id": "s1",
        "text": "Owls hunt.",
        "tree": G,
    }


def test_conllu_from_anything_reads_back(tmp_path):
    source = write(tmp_path, "t.csv", "id,note,tree", f's1,"a\nb",{T}', "s2,,", f"s3,c,{OTHER}")
    run(*VOTE, "--to", "conllu", "-o", tmp_path / "out.conllu", source)
    assert "\n1\tOwls\t_\t_\tNNS\t_\t_\t_\t_\t_\n" in (tmp_path / "out.conllu").read_text()
    back = rc.read_parses(tmp_path / "out.conllu")
    assert [(x.id, x["out"] and line(x["out"])) for x in back] == [
        ("s1", G),
        ("s2", None),
        ("s3", f"(TOP {OTHER})"),
    ]
    assert back[2].fields["note"] == "c"


def test_lists_and_failures_keep_their_ids(tmp_path):
    path = write(tmp_path, "t", json.dumps({"id": 1, "parses": [T, FLAT]}))
    (written,) = objects(run("combine", "--method", "mbr", "--nbest", 2, "--to", "jsonl", path).stdout)
    assert (written["id"], written["tree"], len(written["parses"])) == (1, G, 2)
    done = run("combine", "--min-confidence", 1, "--to", "jsonl", path, write(tmp_path, "u", FLAT))
    (dropped,) = objects(done.stdout)
    assert dropped.pop("confidence") < 1 and dropped == {"id": 1, "tree": "(TOP ())"}
    assert "Kept 0 of 1" in done.stderr


@pytest.mark.parametrize("name", ["out.jsonl", "out.conllu", "OUT.JSONL", "out.conllu.gz"])
def test_the_outputs_name_gives_its_format(tmp_path, name):
    source, form = with_ids(tmp_path, "t", [T]), name.lower().split(".")[1]
    for options, expected in ([], run(*VOTE, "--to", form, source).stdout), (["--to", "trees"], G + "\n"):
        assert not run(*VOTE, *options, "-o", tmp_path / name, source).stderr
        assert read_lines(str(tmp_path / name)) == expected.splitlines()


@pytest.fixture
def shuffled(tmp_path):
    """Three parsers' files in three orders."""
    orders = {name: random.Random(name).sample(range(len(X)), len(X)) for name in X[0]} | {"good": None}
    return [with_ids(tmp_path, name, [first(x[name]) for x in X], order) for name, order in orders.items()]


@pytest.mark.parametrize("options", [[], ["--jobs", 2, "--shard-size", 7]])
def test_joining_by_id(shuffled, options):
    expected = lines(rc.ConstituentVoter().predict([{name: first(x[name]) for name in x} for x in X]))
    assert run(*VOTE, "--join", "id", *options, *shuffled).stdout.splitlines() == expected
    assert lines(rc.ConstituentVoter().predict(rc.read_parses(shuffled, join="id"))) == expected
    assert "--join id" in run(*VOTE, *options, *shuffled, check=False).stderr


def test_a_parser_that_lacks_a_sentence_abstains(tmp_path):
    files = (
        with_ids(tmp_path, "a", [T, OTHER, FLAT], [1]),
        write(tmp_path, "b", f"s2\t{FLAT}", f"s1\t{OTHER}", f"s0\t{T}"),
    )
    with pytest.warns(rc.RankcomboWarning, match=r"a, ID s2: the sentence is missing \(2 times"):
        joined = rc.read_parses(files, join="id", strict=True)
    assert [(x.id, x["a"] is None) for x in joined] == [("s1", False), ("s2", True), ("s0", True)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([f"s0\t{T}", f"s1\t{OTHER}", f"s0\t{FLAT}"], "b, line 3: the ID 's0' is also that of line 1"),
        ([f"s0\t{T}", OTHER], "b, line 2: the sentence has no ID"),
        ([f"0\t{T}", f"1\t{OTHER}"], "no ID in common"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_ids_that_cannot_be_joined(tmp_path, content, message, order):
    with pytest.raises(rc.RankcomboError, match=message):
        rc.read_parses(
            [with_ids(tmp_path, "a", [T, OTHER]), write(tmp_path, "b", *content)][::order], join="id"
        )


SOME = [31, 3, 17, 4, 20, 9, 38, 11]


@pytest.mark.parametrize("by", ["id", "words", "words, with the parsers by id"])
def test_partial_gold(tmp_path, shuffled, by):
    gold = (
        with_ids(tmp_path, "gold", lines(y), SOME)
        if by == "id"
        else write(tmp_path, "gold", *lines(y[i] for i in SOME))
    )
    files = shuffled[:1] if by == "words" else ["--join", "id", *shuffled]
    assert "--partial-gold" in run("score", "--gold", gold, *files, check=False).stderr
    expected = rc.evaluate([y[i] for i in SOME], [X[i]["good"] for i in SOME])
    for options in [], ["--jobs", 2]:
        entry = json.loads(run("score", "--json", "--partial-gold", *options, "--gold", gold, *files).stdout)[
            0
        ]
        assert (entry["sentences"], entry["matched"]) == (len(SOME), expected.matched)
    groups = "--groups", write(tmp_path, "groups", *(i // 10 for i in range(len(X))))
    done = run(
        "fit", "--partial-gold", "--method", "maxent", *groups, "--gold", gold, "-o", tmp_path / "m", *files
    )
    assert f"on {len(SOME)} sentences" in done.stderr
    run("report", "--partial-gold", "--gold", gold, "-o", tmp_path / "r.html", *files)


def test_a_gold_tree_that_no_parser_has(tmp_path):
    gold, test = (
        write(tmp_path, "gold", T, OTHER),
        write(tmp_path, "test", "(())", "(NP (N x))", T.replace("Owls", "owls")),
    )
    done = run("score", "--json", "--partial-gold", "--gold", gold, test)
    assert "gold, line 2: no parser has a sentence with these words" in done.stderr
    assert [json.loads(done.stdout)[0][key] for key in ("sentences", "failed", "matched")] == [2, 1, 3]
    assert (
        "gold, line 1"
        in run(
            "score", "--partial-gold", "--gold", gold, write(tmp_path, "u", "(NP (N x))"), check=False
        ).stderr
    )


def test_fit_and_evaluate_skip_none():
    partial = [tree if i in SOME else None for i, tree in enumerate(y)]
    with pytest.warns(rc.RankcomboWarning, match="None .* for 32 of 40"):
        model = rc.StackedCombiner().fit(X, partial, groups=range(len(X)))
    cut = rc.StackedCombiner().fit(
        [X[i] for i in sorted(SOME)], [y[i] for i in sorted(SOME)], groups=sorted(SOME)
    )
    assert lines(model.predict(X)) == lines(cut.predict(X))
    with pytest.warns(rc.RankcomboWarning, match="None .* for 32 of 40"):
        rc.CoarseToFineParser().fit([tree.leaves() for tree in y], partial)
    with pytest.warns(rc.RankcomboWarning, match=r"no gold tree \(32 times"):
        assert rc.evaluate(partial, y).sentences == len(SOME)


def test_score_and_audit_name_the_id(tmp_path, shuffled):
    gold = with_ids(tmp_path, "gold", lines(y), range(len(y))[::-1])
    test = write(tmp_path, "test", *lines(y)[:0:-1], line(y[0]).replace(y[0].leaves()[0], "changed"))
    assert "test, line 40 (ID s0): the words differ" in run("score", "--gold", gold, test).stderr
    listed = json.loads(run("audit", "--json", "--join", "id", "--gold", gold, *shuffled).stdout)
    assert {(item["id"], item["sentence"]) for item in listed} == {(f"s{i}", 40 - i) for i in range(40)}
    assert "(ID s" in run("audit", "--top", 1, "--join", "id", "--gold", gold, *shuffled).stdout


@pytest.fixture(scope="module")
def parse(tmp_path_factory):
    path = tmp_path_factory.mktemp("parser") / "model"
    run("train-parser", "--rerank", "-o", path, SMALL_TREEBANK)
    return lambda text, *options: run("parse", "--model", path, *options, stdin=text)


@pytest.mark.parametrize(
    "text",
    [
        "# sent_id = s1\nOwls hunt .\n\n# sent_id = s2\nMice hide",
        "s1\tOwls hunt .\ns2\tMice hide",
        '{"id": "s1", "text": "Owls hunt ."}\n{"id": "s2", "tokens": ["Mice", "hide"]}',
        CONLLU.format(G),
    ],
)
@pytest.mark.parametrize("rerank", ["--rerank", "--no-rerank"])
def test_parsing_with_ids(parse, text, rerank):
    trees = parse("Owls hunt .\nMice hide", rerank).stdout
    done = parse(text, "--to", "jsonl", rerank)
    assert [(x["id"], x["tree"]) for x in objects(done.stdout)] == list(zip(["s1", "s2"], trees.splitlines()))
    assert parse(text, "--ids", rerank).stdout == trees and not done.stderr
    assert parse(text, rerank).stdout == trees and "s1" in parse(text, "--no-ids", rerank).stdout


def test_the_sentences_of_one_line_are_numbered(parse):
    done = parse("d1\tOwls hunt. Mice hide.", "--ids", "--tokenize", "--split-sentences", "--to", "conllu")
    assert [x for x in done.stdout.splitlines() if "sent_id" in x] == ["# sent_id = d1-1", "# sent_id = d1-2"]
