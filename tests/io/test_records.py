"""A record's ID, fields and rows are kept as they were written, and its lists are found in every format."""

import csv
import io
import json
import random
import subprocess
import sys
from math import log

import conllu
import pytest

import rankcombo as rc

from seeds import for_seeds
from support import SMALL_TREEBANK, G, cli_runner, line, lines, random_tokens, random_tree, run, write

T, U = G[5:-1], "(NP (NNS Owls) (NN hunt) (. .))"
OTHER = "(S (NP (NNS Mice)) (VP (VBP hide)))"
VOTE = "combine", "--method", "vote"
ANNOTATED = ["1\tOwls\towl\tNOUN\tNNS\t_\t2\tnsubj\t_\t_", "2\thunt\thunt\tVERB\tVBP\t_\t0\troot\t_\t_"]
ANNOTATED += ["3\t.\t.\tPUNCT\t.\t_\t2\tpunct\t_\t_"]


def blank_rows(text):
    return [f"{i}\t{word}" + "\t_" * 8 for i, word in enumerate(text.split(), 1)]


def forms(text):
    return [[token["form"] for token in sentence] for sentence in conllu.parse(text)]


def strict_json(text):
    return [json.loads(one, parse_constant=pytest.fail) for one in text.split("\n")[:-1]]


def assert_valid(tmp_path, text):
    """By UD's validator at level 1, and with the comments that its higher levels require."""
    (tmp_path / "checked.conllu").write_text(text, encoding="utf-8")
    command = [
        sys.executable,
        "-m",
        "udtools.cli",
        "--lang",
        "ud",
        "--level",
        "1",
        tmp_path / "checked.conllu",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and "PASSED" in done.stderr, done.stderr
    assert all(x.metadata["sent_id"] and x.metadata["text"] for x in conllu.parse(text))


def test_the_validator_can_refuse(tmp_path):
    with pytest.raises(AssertionError):
        assert_valid(tmp_path, "# sent_id = 1\n# text = a\n# constituency = (TOP ())\n\n")


@pytest.mark.parametrize("order", [1, -1])
def test_the_first_file_counts_and_later_ones_fill_gaps(tmp_path, order):
    a = write(tmp_path, "a", "# sent_id = a1", f"# constituency = {T}", *ANNOTATED, "")
    b = write(
        tmp_path, "b", "# sent_id = b1", "# by = b", "# x", f"# parse = {T}", *blank_rows("Owls hunt ."), ""
    )
    written = run(*VOTE, "--to", "conllu", *[a, b][::order]).stdout.splitlines()
    assert written[0] == f"# sent_id = {'a1' if order == 1 else 'b1'}" and written[-4:-1] == ANNOTATED
    assert sorted(written[1:-4]) == ["# by = b", f"# constituency = {G}", "# text = Owls hunt .", "# x"]


def test_the_rows_are_the_trees_words(tmp_path):
    whole, split = "(NP (JJ Well-fed) (NNS owls))", "(NP (RB Well) (HYPH -) (VBN fed) (NNS owls))"
    a, b = (write(tmp_path, name, f"# constituency = {whole}", *blank_rows("Well-fed owls")) for name in "ab")
    c = write(tmp_path, "c", f"# constituency = {split}", *blank_rows("Well - fed owls"))
    first, last = run(*VOTE, "--to", "conllu", c, a, b), run(*VOTE, "--to", "conllu", a, b, c)
    assert forms(first.stdout) == forms(last.stdout) == [["Well-fed", "owls"]]
    assert "the rows are not the tree's words (1 time)" in first.stderr and not last.stderr


@pytest.fixture(scope="module")
def parser(tmp_path_factory):
    path = tmp_path_factory.mktemp("parser") / "model"
    rc.save(rc.CoarseToFineParser().fit(rc.read_trees(SMALL_TREEBANK)), path)
    return path


def test_other_comments_stay(tmp_path, parser):
    comments = ["# newdoc id = d", "# sent_id = 1", "# text = Owls hunt .", "# parser = (v2) stanza"]
    path = write(tmp_path, "t", *comments, f"# gold_tree = {U}", *ANNOTATED, "")
    written = run("parse", "--model", parser, "--to", "conllu", path).stdout.splitlines()
    assert written[:5] == [*comments, f"# gold_tree = {U}"] and written[6:-1] == ANNOTATED
    assert written[5].startswith("# constituency = (TOP ")
    path = write(tmp_path, "t", *comments, f"# constituency = {T}", *ANNOTATED, "")
    assert run(*VOTE, "--to", "conllu", path).stdout.splitlines()[:5] == [*comments, f"# constituency = {G}"]
    path = write(tmp_path, "t", json.dumps({"newdoc id": "d", "tree": T}))
    assert "\n# newdoc id = d\n" in run(*VOTE, "--to", "conllu", path).stdout


@pytest.mark.parametrize("rows", [ANNOTATED, []])
def test_two_trees_in_one_record(tmp_path, rows):
    path = write(tmp_path, "t", *[f"# constituency = {T}", f"# gold_tree = {U}", *rows, ""] * 2)
    assert [x.parsers for x in rc.read_parses(path)] == [["constituency", "gold_tree"]] * 2
    with pytest.raises(rc.RankcomboError, match=r"'constituency', 'gold_tree'.*--field"):
        rc.read_trees(path)
    assert lines(rc.read_trees(path, field="gold_tree")) == [f"(TOP {U})"] * 2


@pytest.mark.parametrize(
    "content",
    [
        ["id,parse,gold_tree", f"s1,{T},{U}"],
        [json.dumps({"id": "s1", "parse": T, "gold_tree": U})],
        [f"# parse = {T}", f"# gold_tree = {U}", *ANNOTATED],
    ],
)
def test_a_records_other_trees_are_kept(tmp_path, content):
    command = *VOTE, "--field", "parse", write(tmp_path, "t", *content), "--to"
    (written,), (sentence,) = (
        strict_json(run(*command, "jsonl").stdout),
        conllu.parse(run(*command, "conllu").stdout),
    )
    assert (written["tree"], written["gold_tree"]) == (G, U)
    assert {key: x for key, x in sentence.metadata.items() if "(" in x} == {"constituency": G, "gold_tree": U}


def test_a_failed_parse_keeps_its_rows(tmp_path):
    a = write(
        tmp_path,
        "a",
        f"# constituency = {T}",
        *ANNOTATED,
        "",
        f"# constituency = {OTHER}",
        "",
        "# constituency = (())",
    )
    b = write(tmp_path, "b", U, "(NP (NNS Mice) (NN hide))", "(())")
    written = run("combine", "--min-confidence", 1, "--to", "conllu", a, b).stdout
    assert "constituency" not in written and "\n".join(ANNOTATED) in written
    assert forms(written) == [["Owls", "hunt", "."], ["Mice", "hide"], ["_"]]
    assert_valid(tmp_path, written)
    assert lines(rc.read_trees(write(tmp_path, "out", written))) == ["(TOP )"] * 3


def test_conllus_required_parts(tmp_path, parser):
    trees = ["(NP (-LRB- -LRB-) (NN cafe\u0301) (-RRB- )))", "(NP (NN a\u200cb) (CD 2\xa01/2))"]
    done = run(*VOTE, "--to", "conllu", write(tmp_path, "t", *trees))
    assert forms(done.stdout) == [["(", "café", ")"], ["a\u200cb", "2 1/2"]] and "NFC (1 time)" in done.stderr
    text = 'Owls\u200c hunt (at night). "Mice hide," we say.\n\nCats sleep.'
    parsed = run("parse", "--model", parser, "--split-sentences", "--to", "conllu", stdin=text).stdout
    assert [tuple(x.metadata[key] for key in ("sent_id", "text")) for x in conllu.parse(parsed)] == [
        ("1-1", "Owls\u200c hunt (at night)."),
        ("1-2", '"Mice hide," we say.'),
        ("2", "_"),
        ("3", "Cats sleep."),
    ]
    assert conllu.parse(parsed)[3][1]["misc"] == {"SpaceAfter": "No"}
    assert_valid(tmp_path, done.stdout + parsed)


def test_sentences_with_no_id_are_numbered_across_shards(tmp_path):
    written = run(
        *VOTE, "--to", "conllu", "--jobs", 2, "--shard-size", 2, write(tmp_path, "t", *[T] * 5)
    ).stdout
    assert [x.metadata["sent_id"] for x in conllu.parse(written)] == list("12345")


@pytest.mark.parametrize("form", ["{}\t{}", '{{"id": {}, "tree": "{}"}}', '{{"tree": "{1}", "sent_id":{0}}}'])
def test_ids_that_look_like_numbers(tmp_path, form):
    path = write(tmp_path, "t", *(form.format(id, T) for id in ("1.1", "1.10", "0.1")))
    assert [str(x.id) for x in rc.read_parses(path)] == ["1.1", "1.10", "0.1"]


def test_fields_as_people_write_them(tmp_path):
    path = write(tmp_path, "t", f'{{"tree": "{T}", "a": NaN, "b": [1e400], "score": "high"}}')
    assert strict_json(run(*VOTE, "--to", "jsonl", path).stdout) == [
        {"tree": G, "a": None, "b": [None], "score": "high"}
    ]
    for row in f"nature, s1, {T}", f'nature, s1 , "{T}"':
        (sentence,) = rc.read_parses(write(tmp_path, "t", "genre, id, tree", row))
        assert (sentence.id, sentence.fields["genre"]) == ("s1", "nature")


def test_where_both_sides_have_ids_they_decide(tmp_path):
    test = write(tmp_path, "test", f"s1\t{U}", f"s3\t{OTHER}", f"s2\t{T}")
    for gold, matched in (f"s2\t{T}", 3), (T, 0), (f"s3\t{T}", 0):  # the last ID is of another numbering
        done = run("score", "--json", "--partial-gold", "--gold", write(tmp_path, "gold", gold), test)
        assert json.loads(done.stdout)[0]["matched"] == matched


def each(*records):
    return list(map(json.dumps, records))


LISTS = {
    "rows": (["id,rank,score,tree", f"s1,1,-0.2,{T}", f"s1,2,-3.5,{U}", f"s2,1,-1,{OTHER}"], -0.2),
    "decimal commas": (["sent;score;tree", f"1;-13,5;{U}", f"1;-0,2;{T}", f"2;-1;{OTHER}", "2;;"], -0.2),
    "scores that look like ranks": (["id,score,tree", f"s1,1,{U}", f"s1,2,{T}", f"s2,1,{OTHER}"], 2),
    "rows out of order": (
        ["ID\tRank\tTree\trank", f"s1\t2\t{U}\t2", f"s1\t1\t{T}\t1", f"s2\t1\t{OTHER}\t1"],
        None,
    ),
    "rows with no heading": ([f's1,-0.2,"{T}"', f's1,-3.5,"{U}"', f's2,-1,"{OTHER}"'], -0.2),
    "ranks are no scores": ([f"s1\t1\t{T}", f"s1\t2\t{U}", f"s2\t1\t{OTHER}"], None),
    "lines": (
        each({"id": 1, "tree": U, "prob": 0.1}, {"id": 1, "tree": T, "prob": 0.9}, {"id": 2, "tree": OTHER}),
        log(0.9),
    ),
    "IDs above": (["ID=1", T, "ID=1", U, "ID=2", OTHER], None),
    "IDs and scores above": (["id=1 score=-1", T, "id=1 score=-2", U, "", "id=2 score=-1", OTHER, ""], -1),
    "comments above": (["# sent_id = 1", T, "", "# sent_id = 1", U, "", "# sent_id = 2", OTHER], None),
    "scores beside": (
        each({"trees": [T, U], "scores": [-0.01, -20]}, {"trees": [OTHER], "scores": [0]}),
        -0.01,
    ),
    "probabilities beside": (each({"probs": [0.9, 0], "parses": [T, U]}, {"parses": [OTHER]}), log(0.9)),
    "a probability each": (
        each(
            {"parses": [{"tree": T, "probability": 0.997}, {"tree": U, "probability": 0.003}]},
            {"parses": [OTHER]},
        ),
        log(0.997),
    ),
    "attributes": ([f'<a><s><p score="-1">{T}</p><p score="-2">{U}</p></s><s><p>{OTHER}</p></s></a>'], -1),
    "counts": (["2", T, U, "", "1", OTHER, ""], None),
    "counts and scores": (["2", f"-1\t{T}", f"-2\t{U}", "1", f"-1\t{OTHER}"], -1),
}


@pytest.mark.parametrize("case", LISTS)
@pytest.mark.filterwarnings("error::rankcombo.RankcomboWarning")
def test_a_list_is_found(tmp_path, case):
    content, score = LISTS[case]
    X = rc.read_parses(write(tmp_path, "t", *content))
    assert [[line(tree[0]) for tree, _ in x.parses("t")] for x in X] == [[T, U], [OTHER]]
    assert X[0].parses("t")[0][1] == pytest.approx(score)


def test_the_scores_decide(tmp_path):
    path = write(tmp_path, "t", *each({"trees": [T, U, U, U], "scores": [-0.01, -20, -20, -20]}))
    assert run("combine", "--method", "mbr", path).stdout == G + "\n"


def test_a_documents_id_makes_no_list(tmp_path):
    rows = (f"d1,{tree}" for tree in (T, OTHER, T, T, OTHER))
    assert len(rc.read_parses(write(tmp_path, "t", "id,tree", *rows))) == 5


VALUES = ["a b", "é", "猫", "x=y", "#", '"q"', "a,b", "(v2) x", "1.10", "007", "null", "\u200c", "\\", "a\tb"]
WORDS = ["-LRB-", "#", '"', ",", "_", "=", ":\\", "2\xa01/2", "é", "1"]


def convert(source, target):
    from rankcombo.cli import main

    done = cli_runner().invoke(main, ["combine", "--method", "cascade", "-o", str(target), str(source)])
    assert done.exit_code == 0 and not done.stderr, done.stderr
    return target


@for_seeds(25)
def test_writing_and_reading_again_loses_nothing(tmp_path, seed):
    rng, records = random.Random(seed), []
    for i in range(rng.randint(1, 6)):
        tokens = [*random_tokens(rng, rng.randint(2, 6)), ("SYM", rng.choice(WORDS))]
        tree = line(random_tree(rng, tokens)) if not i or rng.random() < 0.8 else ""
        records.append(
            {"id": f"{seed}.{i}0", "my note": rng.choice(VALUES), "kind": rng.choice(VALUES), "tree": tree}
        )
    table = io.StringIO()
    csv.writer(table, delimiter=rng.choice(",\t;")).writerows([records[0], *(x.values() for x in records)])
    path = (
        write(tmp_path, "0.csv", table.getvalue())
        if seed % 2
        else write(tmp_path, "0.jsonl", *each(*records))
    )
    for step in range(1, 5):
        path = convert(path, tmp_path / f"{step}.{rng.choice(['jsonl', 'conllu'])}")
        X = rc.read_parses({"p": path})
        for record, sentence in zip(records, X, strict=True):
            assert (sentence.id, line(sentence["p"]) if sentence["p"] else "") == (
                record["id"],
                record["tree"],
            )
            assert [sentence.fields[key] for key in ("my note", "kind")] == [
                record["my note"],
                record["kind"],
            ]
        text = path.read_text(encoding="utf-8")
        assert len(conllu.parse(text) if path.suffix == ".conllu" else strict_json(text)) == len(records)
        assert convert(path, tmp_path / f"again{path.suffix}").read_text(encoding="utf-8") == text


@pytest.mark.parametrize(
    "content",
    [
        ["id,tree", f"d1,{T}", f"d1,{T}", f"d2,{OTHER}"],
        ["doc_id,sent_id,tree", f"d1,1,{T}", f"d2,1,{T}", f"d2,2,{OTHER}"],
        each(*({"id": 1, "tree": T.replace("Owls", word)} for word in ("Owls", "Cats", "Bats"))),
        ["id,tree", f"s1,{T}", f"s1,{U}", f"s1,{U}", f"s2,{T}", f"s2,{OTHER}"],
        ["3", T, OTHER, T.replace("Owls", "Big").replace("hunt", "cats")],
        [f"101\t{T}", f"102\t{U}", f"103\t{G}"],
    ],
)
@pytest.mark.filterwarnings("ignore:.*set aside")
def test_different_sentences_make_no_list(tmp_path, content):
    assert len(rc.read_trees(write(tmp_path, "t", *content), strict=False)) >= 3


def test_a_row_for_each_parser_is_no_list(tmp_path):
    with pytest.raises(rc.RankcomboError, match=r"line 2: .*differ in 'parser'"):
        rc.read_parses(write(tmp_path, "t", "id,parser,tree", f"s1,a,{T}", f"s1,b,{U}"))


def test_conllu_with_no_tree_or_another_name_for_it(tmp_path):
    with pytest.raises(rc.RankcomboError, match="no tree was found"):
        rc.read_parses(write(tmp_path, "t", "# sent_id = 1", *ANNOTATED))
    for key in "syntax", "parse tree":
        assert lines(rc.read_trees(write(tmp_path, "t", f"# {key} = {T}", *ANNOTATED))) == [G]
