"""A reader's whole job in Chromium: from the audit's page to ``mend``, and from the review's to ``combine``."""

import json

import pytest
from nltk import Tree

from rankcombo.cli import main

from browser import load, press, saved
from support import FLAT, ROOT, G, brackets, cli_runner, line, strict_json, write

GOOD = """\
( (S (NP-SBJ-1 (D the) (N owl))
     (VP (V tried)
         (S (NP-SBJ (-NONE- *-1))
            (VP (V hunting) (NP (D a) (N mouse))
                (PP-TMP (P at) (NP (N dusk))))))
     (. .)))"""
SLIP = GOOD.replace("(NP (D a) (N mouse))", "(D a) (N mouse)")
PARSES = [str(path) for path in sorted((ROOT / "examples" / "test" / "parsers").iterdir())]


def command(*arguments):
    done = cli_runner().invoke(main, list(map(str, arguments)))
    assert done.exit_code == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def audit(tmp_path_factory):
    """A folder of two files, with the same slip in sentences 1, 21, 22, 23 and 24."""
    folder = tmp_path_factory.mktemp("audit")
    (folder / "gold").mkdir()
    write(folder / "gold", "a.psd", SLIP, *[GOOD] * 19)
    write(folder / "gold", "b.psd", *[SLIP] * 4, *[GOOD] * 20)
    parses = write(folder, "parses", *[line(Tree.fromstring(GOOD))] * 44)
    command("audit", "--gold", folder / "gold", "--top", 5, "-o", folder / "audit.html", parses)
    return folder / "audit.html"


@pytest.fixture(scope="module")
def review(tmp_path_factory):
    path = tmp_path_factory.mktemp("review") / "review.html"
    command("review", "--top", 12, "-o", path, *PARSES)
    return path


def verdicts(records):
    return [(record["sentence"], "rejected" if "rejected" in record else record["add"]) for record in records]


ADDED = [["NP", 4, 6]]


@pytest.mark.parametrize("width", [390, 1280])
def test_from_the_audit_s_page_to_the_mended_folder(visit, audit, tmp_path, width):
    page = visit(audit, width)
    press(page, "arj")
    page.click("article.current [value=fix]")
    page.click(".editor .label >> text='[PP'")
    page.keyboard.type("ADVP\n")
    page.click(".editor .word >> text='mouse'")
    page.click(".editor .word >> text='a'")
    page.keyboard.type("QP\n")
    page.click(".editor .label >> text='[NP' >> nth=-1")
    page.click("[value=remove]")
    page.click("[value=done]")
    records = saved(page, tmp_path / "accepted.json")
    assert verdicts(records) == [(1, ADDED), (21, "rejected"), (23, [["QP", 4, 6], ["ADVP", 6, 8]])]
    assert records[1]["add"] == records[1]["remove"] == [] and records[1]["rejected"]["add"] == ADDED
    command(
        "mend",
        "--gold",
        audit.with_name("gold"),
        "--accept",
        tmp_path / "accepted.json",
        "-o",
        tmp_path / "out",
    )
    fixed = (
        GOOD.replace("(NP (D a)", "(QP (D a)")
        .replace("(PP-TMP", "(ADVP-TMP")
        .replace("(NP (N dusk))", "(N dusk)")
    )
    assert (tmp_path / "out" / "a.psd").read_text() == f"{GOOD}\n" * 20
    assert (tmp_path / "out" / "b.psd").read_text() == "\n".join([SLIP, SLIP, fixed, SLIP, *[GOOD] * 20, ""])

    page.reload()
    assert saved(page, tmp_path / "again.json") == records
    elsewhere = visit(audit, width)
    assert (
        load(elsewhere, tmp_path / "accepted.json")
        == "1 accepted, 1 rejected, 1 fixed, 2 undecided. Loaded 3."
    )
    assert saved(elsewhere, tmp_path / "again.json") == records


def test_accept_all_leaves_rejections_and_is_undone_whole(visit, audit, tmp_path):
    page = visit(audit)
    assert page.is_disabled("[value=undo]")
    press(page, "jr")
    page.click(".wide [value=accept]")
    assert verdicts(saved(page, tmp_path / "all")) == [
        (1, ADDED),
        (21, "rejected"),
        *((n, ADDED) for n in (22, 23, 24)),
    ]
    page.reload()
    page.click("[value=undo]")
    assert verdicts(saved(page, tmp_path / "one")) == [(21, "rejected")]
    press(page, "u")
    assert saved(page, tmp_path / "none") == []


@pytest.mark.parametrize("width", [390, 1280])
def test_keys_act_on_the_item_in_view_and_saving_keeps_the_place(visit, review, tmp_path, width):
    page, questions = visit(review, width), json.loads(command("review", "--top", 12, "--json", *PARSES))
    page.locator("article").nth(7).evaluate("article => article.scrollIntoView()")
    press(page, "2")
    place = page.evaluate("scrollY")
    with page.expect_download():
        page.click("[value=save]")
    assert page.evaluate("scrollY") == place
    press(page, "n")
    page.reload()
    press(page, "1")
    expected = [questions[7] | {"choice": 1}, questions[8] | {"choice": -1}, questions[9] | {"choice": 0}]
    assert saved(page, tmp_path / "answers.json") == expected


def test_brackets_that_are_fixed_with_the_keyboard_alone_are_what_combine_writes(visit, tmp_path):
    high = "(S (NP (N Owls)) (VP (V hunt) (NP (N mice)) (PP (P in) (NP (N barns)))) (. .))"
    low = "(S (NP (N Owls)) (VP (V hunt) (NP (NP (N mice)) (PP (P in) (NP (N barns))))) (. .))"
    files = [write(tmp_path, name, tree) for name, tree in zip("abc", [high, high, low])]
    command("review", "--method", "vote", "-o", tmp_path / "review.html", *files)
    page = visit(tmp_path / "review.html", 390)
    press(page, ["f", "ArrowLeft", "Delete"])  # the phrase over "mice", which every parser has
    press(
        page, ["Enter", *["ArrowRight"] * 2, "Enter", *"XP", "Enter"]
    )  # over "mice in", which crosses the PP
    assert page.text_content(".editor p") == "Removed what it crossed: PP."
    press(page, ["Enter", *"jus", "Enter", "u", "Escape"])  # a label may hold the page's keys
    answers = saved(page, tmp_path / "answers.json")
    wanted = "(TOP (S (NP (N Owls)) (VP (V hunt) (XP (N mice) (P in)) (NP (N barns))) (. .)))\n"
    for method in "vote", "consensus":
        assert (
            command("combine", "--method", method, "--answers", tmp_path / "answers.json", *files) == wanted
        )
    elsewhere = visit(tmp_path / "review.html")
    load(elsewhere, tmp_path / "answers.json")
    assert saved(elsewhere, tmp_path / "again.json") == answers


def test_a_second_round_keeps_the_first_round_s_answers(visit, review, tmp_path):
    page = visit(review)
    page.click("article >> nth=0 >> .option >> nth=1")
    press(page, "21")
    first = saved(page, tmp_path / "first.json")
    command(
        "review", "--answers", tmp_path / "first.json", "--top", 3, "-o", tmp_path / "second.html", *PARSES
    )
    page = visit(tmp_path / "second.html")
    assert "not loaded" in load(page, write(tmp_path, "other.json", '[{"sentence": 1}]'))
    press(page, "2")
    assert "kept 3" in load(page, tmp_path / "first.json")
    both = saved(page, tmp_path / "both.json")
    assert both[:3] == first and [answer["choice"] for answer in both] == [1, 1, 0, 1]
    trees = command("combine", "--answers", tmp_path / "both.json", *PARSES).splitlines()
    before = command("combine", *PARSES).splitlines()
    assert brackets(trees[both[0]["sentence"] - 1]) != brackets(before[both[0]["sentence"] - 1])


def test_answers_that_conflict_are_pointed_out_and_done_keeps_a_typed_label(visit, tmp_path):
    both = "(S (NP (N Owls) (N chicks)) (V hunt) (NP (N field) (N mice)))"
    files = [write(tmp_path, "a", both), write(tmp_path, "b", both.replace("NP", "QP"))]
    command("review", "-o", tmp_path / "review.html", *files)
    page = visit(tmp_path / "review.html")
    press(page, "1f")
    page.click(".editor .word >> text='chicks'")
    page.click(".editor .word >> text='field'")
    page.keyboard.type("VP")
    page.click("[value=done]")
    assert ["VP", 1, 4] in saved(page, tmp_path / "answers.json")[1]["brackets"]
    assert "questions 2 and 1 conflict" in page.text_content(".toolbar")
    press(page, "u")
    assert "conflict" not in page.text_content(".toolbar")


def with_id(id, tree):
    return f'{{"id": {id}, "weight": NaN, "tree": {json.dumps(tree)}}}'


@pytest.mark.parametrize("id", ["1234567890123456789", "2.0", '"1.10"', "NaN", "1e400"])
def test_an_id_comes_back_from_the_review_s_page_as_it_was_written(visit, tmp_path, id):
    files = [write(tmp_path, name, with_id(id, tree)) for name, tree in {"a": G, "b": FLAT}.items()]
    command("review", "-o", tmp_path / "review.html", *files)
    page, answers = visit(tmp_path / "review.html"), tmp_path / "answers.json"
    press(page, "2")
    saved(page, answers)
    text = answers.read_text()
    assert strict_json(text) and (id in ("NaN", "1e400") or f'"id":{id},' in text)
    assert command("combine", "--answers", answers, *files) != command("combine", *files)

    command(
        "review",
        "-o",
        tmp_path / "other.html",
        write(tmp_path, "c", FLAT, G),
        write(tmp_path, "d", FLAT, FLAT),
    )
    page = visit(tmp_path / "other.html")
    assert "kept 1" in load(page, answers)
    page.reload()
    saved(page, answers)
    assert answers.read_text() == text


@pytest.mark.parametrize("id", ["1234567890123456789", "NaN"])
def test_so_it_does_from_the_audit_s(visit, tmp_path, id):
    gold = write(tmp_path, "gold", with_id(id, FLAT), *(with_id(i, G) for i in range(9)))
    arguments = "audit", "--gold", gold, "--top", 1, write(tmp_path, "parses", *[G] * 10)
    command(*arguments, "-o", tmp_path / "audit.html")
    page = visit(tmp_path / "audit.html")
    press(page, "a")
    records = saved(page, tmp_path / "accepted.json")
    assert records == strict_json(command(*arguments, "--json"))
    assert id == "NaN" or records[0]["id"] == int(id)
