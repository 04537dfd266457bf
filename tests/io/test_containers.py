"""Trees in JSON, tables and XML, as programs and spreadsheets save them."""

import csv
import io
import json
import random
import warnings
from xml.sax.saxutils import escape, quoteattr

import pytest

import rankcombo as rc
from rankcombo.io.pieces import shards_of
from rankcombo.io.read import open_panel
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents

from support import line, lines, random_tokens, random_tree, run, write

pytestmark = pytest.mark.filterwarnings("error::rankcombo.RankcomboWarning", "ignore:.*the repair ")
T = "(S (NP (NNS Owls)) (VP (VBP hunt)))"
FLAT = "(NP (NNS Owls) (NN hunt))"
ODD = '(S (NP (NNP AT&T) (, ,) (NN café)) (VP (VBZ says) (SYM ") (SYM <) (: ;) (SYM \\n)))'
FAILED = ""
ODD_WORDS = ['"', "'", ",", ";", "|", "&", "<", "\\/", "é", "猫", "&amp;", '""', "null"]


def table(rows, **options):
    stream = io.StringIO()
    csv.writer(stream, **options).writerows(rows)
    return stream.getvalue()


def numbered(trees):
    return [[i, tree] for i, tree in enumerate(trees)]


def each(trees, record):
    return "".join(json.dumps(record(i, tree)) + "\n" for i, tree in enumerate(trees))


def chat(tree):
    return (
        f"Sure (I think)! Here it is:\n\n```lisp\n{tree}\n```\n\nNote: (NP (NNS Owls)) is the subject."
        if tree
        else "Sorry."
    )


def corenlp(trees):
    sentences = "".join(
        f'<sentence id="{i}">\n<tokens><token><word>(</word></token></tokens>\n'
        + (f"<parse>{escape(tree)} </parse>\n" if tree else "")
        + '<MachineReading><entity id="E1">O\n<span start="0"/></entity></MachineReading></sentence>\n'
        for i, tree in enumerate(trees)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<?xml-stylesheet href="a.xsl"?>\n<root><document><sentences>\n'
        f"{sentences}</sentences><coreference><sentence>1</sentence></coreference></document></root>\n"
    )


# From each sentence's tree, or "" for a failed parse, to a file's text.
CONTAINERS = {
    "a JSON list": lambda trees: json.dumps(trees),
    "a pretty JSON list": lambda trees: json.dumps([tree or None for tree in trees], indent=2),
    "JSON strings": lambda trees: each(trees, lambda i, tree: tree or None),
    "JSON Lines": lambda trees: each(trees, lambda i, tree: {"id": i, "text": "a (b)", "tree": tree}),
    "JSON Lines that leave the key out": lambda trees: each(
        trees, lambda i, t: {"p": t} if t else {"error": 1}
    ),
    "a pandas table": lambda trees: json.dumps(
        {"columns": ["text", "tree"], "data": [["a", t] for t in trees]}
    ),
    "JSON pairs": lambda trees: each(trees, lambda i, tree: [i, tree]),
    "CoreNLP's JSON": lambda trees: json.dumps(
        {"sentences": [{"parse": t} if t else {} for t in trees]}, indent=1
    ),
    "CoreNLP's JSON on a line": lambda trees: json.dumps({"sentences": [{"parse": tree} for tree in trees]}),
    "documents in JSON Lines": lambda trees: each(
        [trees[:2], trees[2:]], lambda i, some: {"sentences": some}
    ),
    "JSON values side by side": lambda trees: "".join(json.dumps({"tree": tree}, indent=1) for tree in trees),
    "pandas's JSON": lambda trees: json.dumps({"tree": dict(enumerate(trees))}),
    "pandas's split JSON": lambda trees: json.dumps({"columns": ["id", "tree"], "data": numbered(trees)}),
    "JSON by id": lambda trees: json.dumps({f"s{i}": tree for i, tree in enumerate(trees)}),
    "a chat service's log": lambda trees: each(
        trees, lambda i, tree: {"response": {"choices": [{"message": {"content": tree and chat(tree)}}]}}
    ),
    "conversations": lambda trees: each(
        trees,
        lambda i, tree: {
            "messages": [{"role": "user", "content": "Parse"}, {"role": "assistant", "content": tree}]
        },
    ),
    "CSV": lambda trees: table([["id", "tree"], *numbered(trees)]),
    "CSV all in quotes": lambda trees: table(numbered(trees), quoting=csv.QUOTE_ALL),
    "CSV with backslashes": lambda trees: table(
        [["id", "tree"], *numbered(trees)], quoting=csv.QUOTE_ALL, doublequote=False, escapechar="\\"
    ),
    "CSV of one column": lambda trees: table([["tree"], *([tree] for tree in trees)]),
    "CSV with the tree first": lambda trees: table([["out", "note"], *([tree, 'a, "b"'] for tree in trees)]),
    "CSV of answers": lambda trees: table(
        [["id", "reply"], *numbered(tree and chat(tree) for tree in trees)]
    ),
    "a spreadsheet": lambda trees: (
        "sep=;\r\n"
        + table(
            [["My parses", ""], ["", ""], ["Satz", "Baum"], *numbered(trees), ["", ""], []], delimiter=";"
        )
    ),
    "TSV": lambda trees: table([["", "tree"], *numbered(trees)], delimiter="\t"),
    "TSV with no quoting": lambda trees: (
        "id\ttext\ttree\n" + "".join(f'{i}\t"So\t{t}\n' for i, t in numbered(trees))
    ),
    "XML": lambda trees: "<trees>" + "".join(f"<parse>{escape(tree)}</parse>" for tree in trees) + "</trees>",
    "XML with no root": lambda trees: "".join(f"<parse>{escape(tree)}</parse>\n" for tree in trees),
    "XML attributes": lambda trees: "<a>\n" + "".join(f"<s tree={quoteattr(t)}/>\n" for t in trees) + "</a>",
    "XML in CDATA": lambda trees: "<a>" + "".join(f"<s><p><![CDATA[{t}]]></p></s>\n" for t in trees) + "</a>",
    "CoreNLP's XML": corenlp,
}


def expect_titles(form):
    if form == "a spreadsheet":
        warnings.filterwarnings("ignore", ".*set aside")


def read(tmp_path, text, name="p", **options):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return [line(tree)[5:-1].strip() for tree in rc.read_trees(tmp_path / name, **options)]


@pytest.mark.parametrize("form", CONTAINERS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_trees_come_out_unescaped_and_an_empty_field_is_a_failure(tmp_path, form, encoding):
    expect_titles(form)
    for trees in [ODD, FAILED, T, T], [FAILED, T, ODD, FAILED], [T, ODD, T]:
        assert read(tmp_path, CONTAINERS[form](trees).encode(encoding)) == trees


@pytest.mark.parametrize("form", CONTAINERS)
def test_round_trip_whole_and_in_shards(tmp_path, form):
    expect_titles(form)
    rng = random.Random(form)
    for margin in [10**9, 10**9 if "no quoting" in form else 30] * 4:
        trees = []
        for _ in range(rng.randint(3, 20)):
            tokens = random_tokens(rng, rng.randint(3, 8), 0.1)
            tokens.insert(rng.randint(0, len(tokens)), ("SYM", rng.choice(ODD_WORDS) if trees else '"'))
            trees.append(random_tree(rng, tokens))
        text = CONTAINERS[form]([tree.pformat(margin=margin) for tree in trees])
        (tmp_path / "p").write_bytes(text.encode())
        shards = shards_of(open_panel([tmp_path / "p"], Incidents(strict=True)), 2)
        in_shards = [x for shard in shards for x in shard.sentences(Incidents(strict=True))]
        for X in rc.read_parses([tmp_path / "p"], strict=True), in_shards:
            assert [x.parses("p")[0][0] for x in X] == trees, text


@pytest.mark.parametrize("form", CONTAINERS)
def test_a_damaged_container_gives_trees_or_a_clear_error(tmp_path, form):
    rng, whole = random.Random(form), CONTAINERS[form]([T, ODD, FAILED, T]).encode()
    for _ in range(40):
        at = rng.randrange(len(whole))
        noise = bytes(rng.choices(b'()[]{}<>",;\\\n\t&/ 0\xe9', k=rng.randrange(3)))
        try:
            with warnings.catch_warnings(action="ignore"):
                assert (
                    len(read(tmp_path, whole[:at] + noise + whole[at + rng.randrange(9) :], strict=False))
                    < 99
                )
        except rc.RankcomboError as error:
            assert str(tmp_path) in str(error) and "\n" not in str(error)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([[T, FLAT], [ODD]]),
        each([[T, FLAT], [ODD]], lambda i, trees: {"id": i, "trees": [[tree, -1.5] for tree in trees]}),
        each([[T, FLAT], [ODD]], lambda i, trees: {"choices": [{"text": chat(tree)} for tree in trees]}),
        f"<a><s><p>{T}</p><p>{FLAT}</p></s><s><p>{escape(ODD)}</p></s></a>",
    ],
)
def test_parses_of_one_sentence_are_its_list(tmp_path, text):
    X = rc.read_parses(write(tmp_path, "p", text))
    assert [[line(tree[0]) for tree, _ in x.parses("p")] for x in X] == [[T, FLAT], [ODD]]


def test_an_element_may_hold_a_whole_document(tmp_path):
    assert read(tmp_path, f"<doc>\n{T}\n{escape(ODD)}\n</doc>\n") == [T, ODD]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"id": 1, "gold": T, "out": {"pred": FLAT}}) + "\n",
        f"gold,pred\n{T},{FLAT}\n",
        f"<s><gold>{T}</gold><pred>{FLAT}</pred></s>",
    ],
)
def test_where_two_fields_hold_trees_the_user_chooses(tmp_path, text):
    with pytest.raises(rc.RankcomboError, match=r"'gold', '(out\.)?pred'.*--field"):
        read(tmp_path, text)
    with pytest.raises(rc.RankcomboError, match="not in 'pread'"):
        read(tmp_path, text, field="pread")
    assert read(tmp_path, text, field="pred") == [FLAT]
    done = run(
        "score", "--json", "--field", "gold=gold", "--field", "pred", "--gold", tmp_path / "p", tmp_path / "p"
    )
    assert [(entry["gold"], entry["test"]) for entry in json.loads(done.stdout)] == [(3, 1)]


def test_several_columns_are_several_parsers(tmp_path):
    text = table([["id", "a", "b", "c", "truth"], [1, T, FLAT, T, T], [2, ODD, "", ODD, ODD]])
    path = write(tmp_path, "t.csv", text)
    assert rc.read_parses(path)[0].parsers == ["a", "b", "c", "truth"]
    for options in [path], ["--jobs", 2, "--shard-size", 1, path], ["-"]:
        assert run("combine", "--method", "vote", *options, stdin=text).stdout == f"(TOP {T})\n(TOP {ODD})\n"
    done = run("score", "--json", "--field", "gold=truth", "--gold", path, path)
    assert [entry["name"] for entry in json.loads(done.stdout)] == ["a", "b", "c"]


@pytest.mark.parametrize("form", ["CSV", "JSON Lines", "XML"])
def test_a_legacy_encoding_is_never_guessed(tmp_path, form):
    text = CONTAINERS[form]([ODD, T]).replace("\\u00e9", "é").encode("cp1252")
    with pytest.raises(rc.RankcomboError, match="--encoding"):
        read(tmp_path, text, "p.csv" if form == "CSV" else "p")
    assert read(tmp_path, text, encoding="cp1252") == [ODD, T]


@pytest.mark.parametrize("definition", ['"Owls"', 'SYSTEM "{}"'])
def test_entities_are_never_expanded(tmp_path, definition):
    definition = definition.format(write(tmp_path, "secret", "Owls"))
    with pytest.raises(rc.RankcomboError, match="line 2: the file defines the entity 'e'"):
        read(tmp_path, f"<!DOCTYPE p [\n<!ENTITY e {definition}>]>\n<p>{T.replace('Owls', '&e;')}</p>")


@pytest.mark.parametrize(
    "make",
    [
        lambda: "[" * 100_000 + json.dumps(T) + "]" * 100_000,
        lambda: json.dumps([T, "(NP " * 6000]),
        lambda: json.dumps([T, "x" * (limits.LINE_BYTES + 1)]),
        lambda: '<?xml version="1.0"?>' + "<a>" * 1000 + "&amp;" + T + "</a>" * 1000,
        lambda: f'id,tree\n1,{T}\n2,"' + ("x" * 999 + "\n") * (limits.LINE_BYTES // 999),
    ],
)
def test_limits_hold_inside_containers(tmp_path, make):
    with pytest.raises(rc.RankcomboError, match=r"p, (line|item) \d+: .*limit"):
        read(tmp_path, make())


def test_a_container_trains_a_parser(tmp_path):
    run("train-parser", "-o", tmp_path / "model", write(tmp_path, "t.json", json.dumps([T, ODD])))
    assert lines(rc.load(tmp_path / "model").predict(["Owls hunt"])) == [f"(TOP {T})"]


def test_a_flaw_in_xml_does_not_leave_its_escapes_in_the_words(tmp_path):
    path = write(tmp_path, "t", "<d>", "<p>(NP (NNP AT&amp;T))</p>", "<p>(NP (NNP R&D))</p>", "</d>")
    with pytest.raises(rc.RankcomboError, match="line 3: this is not XML"):
        rc.read_trees(path)


IN_THE_SECOND_FIELD = {
    "t.json": lambda text: json.dumps([T, text]),
    "t.jsonl": lambda text: "\n".join(json.dumps({"tree": tree}) for tree in (T, text)),
    "t.csv": lambda text: table([[1, T], [2, text]]),
}


@pytest.mark.parametrize("name", IN_THE_SECOND_FIELD)
@pytest.mark.parametrize("form", ["(ROOT {}) (ROOT {})", "( {} )\n( {} )", "{}\n{}", "```\n{}\n\n{}\n```"])
def test_several_sentences_in_one_field_are_reported(tmp_path, name, form):
    text = form.format(T, "(S (NP (NNS Cats)) (VP (VBP sleep)))")
    path = write(tmp_path, name, IN_THE_SECOND_FIELD[name](text))
    with pytest.warns(rc.RankcomboWarning, match=" 2: the field holds the trees of several sentences"):
        _, joined = rc.read_parses([path])
    assert joined["t"].leaves() == ["Owls", "hunt", "Cats", "sleep"]
    assert [child.label() for child in joined["t"]] == ["S", "S"]
    with pytest.raises(rc.RankcomboError, match=" 2: the field holds the trees of several sentences"):
        rc.read_trees(path)


@pytest.mark.parametrize("name", IN_THE_SECOND_FIELD)
def test_fragments_in_one_field_are_one_sentence(tmp_path, name):
    path = write(tmp_path, name, IN_THE_SECOND_FIELD[name]("(NP (NNS Cats)) (VP (VBP sleep))"))
    assert [tree.leaves() for tree in rc.read_trees(path)] == [["Owls", "hunt"], ["Cats", "sleep"]]


@pytest.mark.parametrize(
    "second", [FLAT, f"The tree is {FLAT}.", FLAT.replace(" (", "\\n("), FLAT.replace(" (", "\n\xa0(")]
)
def test_a_list_in_our_own_form_may_hold_answers(tmp_path, second):
    parses = [{"tree": T, "score": -1}, {"tree": second, "score": -2}]
    (sentence,) = rc.read_parses([write(tmp_path, "t.jsonl", json.dumps({"parses": parses}))])
    assert [(line(tree), score) for tree, score in sentence["t"]] == [
        (f"(TOP {T})", -1),
        (f"(TOP {FLAT})", -2),
    ]
