"""A reader's whole job in Chromium: from the audit's page to ``mend``, and from the review's to ``combine``."""

import json

import pytest
from nltk import Tree

from rankcombo.cli import main

from browser import answer, load, look_at, notice, press, saved
from support import FLAT, ROOT, G, brackets, cli_runner, line, strict_json, write

GOOD = """\
( (S (NP-SBJ-1 (D the) (N owl))
     (VP (V tried)
         (S (NP-SBJ (-NONE- *-1))
            (VP (V hunting) (NP (D a) (N mouse))
                (PP-TMP (P at) (NP (N dusk))))))
     (. .)))"""
SLIP = GOOD.replace("(NP (D a) (N mouse))", "(D a) (N mouse)")
PARSES = ["--method", "vote", *map(str, sorted((ROOT / "examples" / "test" / "parsers").iterdir()))]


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
    answer(page, "arj")
    page.click("article.current [value=fix]")
    page.click(".editor .label >> text='[PP'")
    page.keyboard.type("ADVP\n")
    page.click(".editor .word >> text='mouse'")
    page.click(".editor .word >> text='a'")
    page.keyboard.type("QP\n\n")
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
    page = visit(audit, height=400)
    assert page.is_disabled("[value=undo]")
    answer(page, "jr")
    page.click(".for-all [value=accept]")
    assert "not had in view" in notice(page)
    press(page, "u")
    for index in range(5):
        look_at(page, index)
    page.click(".for-all [value=accept]")
    assert verdicts(saved(page, tmp_path / "all")) == [
        (21, "rejected"),
        *((n, ADDED) for n in (1, 22, 23, 24)),
    ]
    page.reload()
    page.click("[value=undo]")
    assert verdicts(saved(page, tmp_path / "one")) == [(21, "rejected")]
    press(page, "u")
    assert saved(page, tmp_path / "none") == []


@pytest.mark.parametrize("width", [390, 1280])
def test_keys_act_on_the_item_in_view_and_saving_keeps_the_place(visit, review, tmp_path, width):
    page, questions = visit(review, width), json.loads(command("review", "--top", 12, "--json", *PARSES))
    look_at(page, 7)
    answer(page, "2")
    place = page.evaluate("scrollY")
    with page.expect_download():
        page.click("[value=save]")
    assert page.evaluate("scrollY") == place
    answer(page, "n")
    page.reload()
    answer(page, "1")
    expected = [questions[7] | {"choice": 1}, questions[8] | {"choice": -1}, questions[9] | {"choice": 0}]
    found = saved(page, tmp_path / "answers.json")
    assert [{key: x[key] for key in x.keys() - {"shown"}} for x in found] == expected


def test_brackets_that_are_fixed_with_the_keyboard_alone_are_what_combine_writes(visit, tmp_path):
    high = "(S (NP (N Owls)) (VP (V hunt) (NP (N mice)) (PP (P in) (NP (N barns)))) (. .))"
    low = "(S (NP (N Owls)) (VP (V hunt) (NP (NP (N mice)) (PP (P in) (NP (N barns))))) (. .))"
    files = [write(tmp_path, name, tree) for name, tree in zip("abc", [high, high, low])]
    command("review", "--method", "vote", "-o", tmp_path / "review.html", *files)
    page = visit(tmp_path / "review.html", 390)
    press(page, ["f", "ArrowLeft", "Delete"])  # the phrase over "mice", which every parser has
    press(
        page, ["Enter", *["ArrowRight"] * 2, "Enter", *"XP", "Enter", "Enter"]
    )  # over "mice in", which crosses the PP
    assert page.text_content(".editor p") == "Removed what it crossed: PP over “in barns”."
    press(page, ["Enter", *"jus", "Enter", "Enter", "u", "Escape"])  # a label may hold the page's keys
    answers = saved(page, tmp_path / "answers.json")
    wanted = "(TOP (S (NP (N Owls)) (VP (V hunt) (XP (N mice) (P in)) (NP (N barns))) (. .)))\n"
    for method in "vote", "consensus":
        assert (
            command("combine", "--method", method, "--answers", tmp_path / "answers.json", *files) == wanted
        )
    elsewhere = visit(tmp_path / "review.html")
    load(elsewhere, tmp_path / "answers.json")
    assert saved(elsewhere, tmp_path / "again.json") == answers


def test_a_second_round_carries_the_first_round_s_answers(visit, review, tmp_path):
    page = visit(review)
    answer(page, "221")
    first = saved(page, tmp_path / "first.json")
    command(
        "review", "--answers", tmp_path / "first.json", "--top", 3, "-o", tmp_path / "second.html", *PARSES
    )
    page = visit(tmp_path / "second.html")
    assert "not loaded" in load(page, write(tmp_path, "other.json", '[{"sentence": 1}]'))
    answer(page, "2")
    assert page.text_content("output") == "1 answered, 2 undecided, 3 kept from before."
    load(page, tmp_path / "first.json")
    both = saved(page, tmp_path / "both.json")
    assert len(both) == 4
    assert all(any(x | {"shown": y["shown"]} == y for y in both) for x in first)
    trees = command("combine", "--answers", tmp_path / "both.json", *PARSES).splitlines()
    before = command("combine", *PARSES).splitlines()
    assert brackets(trees[first[0]["sentence"] - 1]) != brackets(before[first[0]["sentence"] - 1])
    assert [trees[x["sentence"] - 1] for x in both] == [x["shown"] for x in both]


@pytest.fixture
def twice(tmp_path):
    """The parsers' files for a page with two questions on one sentence, NP or QP, and that page."""
    both = "(S (NP (N Owls) (N chicks)) (VP (V hunt) (NP (N field) (N mice))) (. .))"
    files = [write(tmp_path, name, tree) for name, tree in zip("abc", [both, both, both.replace("NP", "QP")])]
    command("review", "-o", tmp_path / "review.html", *files)
    return files, tmp_path / "review.html"


def test_an_edited_sentence_is_one_tree_and_a_conflict_with_it_names_the_bracket(visit, twice, tmp_path):
    files, page = twice[0], visit(twice[1])
    answer(page, "2f")
    assert page.locator(".editor .label >> text='[QP'").count() == 1
    page.click(".editor .word >> text='chicks'")
    page.click(".editor .word >> text='field'")
    page.keyboard.type("NP-SBJ")
    page.click("[value=done]")
    (record,) = saved(page, tmp_path / "answers.json")
    assert record["tree"] == "(TOP (S (N Owls) (NP-SBJ (N chicks) (V hunt) (N field)) (N mice) (. .)))"
    assert command("combine", "--answers", tmp_path / "answers.json", *files).strip() == record["tree"]
    answer(page, "1")
    assert "conflicts with your NP-SBJ over “chicks hunt field”" in notice(page)
    assert saved(page, tmp_path / "answers.json") == [record]
    press(page, "c")
    assert saved(page, tmp_path / "answers.json") == []
    press(page, "uuyu")
    assert [x["choice"] for x in saved(page, tmp_path / "answers.json")] == [1]


def test_save_takes_a_typed_label_and_an_unknown_one_is_questioned(visit, twice, tmp_path):
    page = visit(twice[1])
    press(page, "f")
    page.click(".editor .label >> text='[VP'")
    page.keyboard.type("qp\n\n")
    assert "Write QP" in page.text_content(".editor p")
    page.fill(".editor input", "XP")
    page.click("[value=save]")
    assert "No tree has the label XP" in page.text_content(".editor p") and "Finish the label" in notice(page)
    page.fill(".editor input", "QP")
    with page.expect_download() as download:
        page.click("[value=save]")
    assert "(QP (V hunt)" in download.value.path().read_text()


def test_an_older_file_replaces_newer_answers_only_on_request(visit, twice, tmp_path):
    page = visit(twice[1])
    answer(page, "1")
    older = saved(page, tmp_path / "older.json")
    answer(page, "k2")
    newer = saved(page, tmp_path / "newer.json")
    assert "conflicts with another answer on NP over" in load(page, tmp_path / "older.json")
    assert saved(page, tmp_path / "now.json") == newer
    load(page, tmp_path / "older.json")
    page.click("[value=insist]")
    assert saved(page, tmp_path / "now.json") == older


def test_released_answers_are_loaded_shown_and_kept(visit, twice, tmp_path):
    question = json.loads(command("review", "--json", *twice[0]))[0]
    released = [question | {"brackets": [["VP", question["start"], question["end"]]]}]
    page = visit(twice[1])
    load(page, write(tmp_path, "released.json", json.dumps(released)))
    assert page.locator("article >> nth=0 >> .whole .own").first.text_content() == "[VP "
    assert saved(page, tmp_path / "again.json") == released


def test_answers_outlast_another_top_and_other_pages_use_of_storage(visit, tmp_path):
    path = tmp_path / "review.html"
    command("review", "--top", 3, "-o", path, *PARSES)
    page = visit(path)
    answer(page, "222")
    records = saved(page, tmp_path / "answers.json")
    other = page.context.new_page()
    (tmp_path / "other.html").write_text("<script>localStorage.clear(); localStorage.other = 1</script>")
    other.goto((tmp_path / "other.html").as_uri())
    page.wait_for_function("localStorage.getItem('other') && localStorage.getItem(ledger.key)")
    command("review", "--top", 1, "-o", path, *PARSES)
    other.goto(path.as_uri())
    assert other.text_content("output") == "1 answered, 0 undecided, 2 kept from before."
    assert saved(other, tmp_path / "again.json") == saved(page, tmp_path / "again.json") == records


def test_a_failed_write_to_storage_is_told_and_a_reload_loses_nothing(visit, twice, tmp_path):
    page = visit(twice[1])
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full'); }; }")
    answer(page, "2")
    assert "not keeping your answers" in notice(page)
    records = saved(page, tmp_path / "answers.json")
    page.reload()
    assert saved(page, tmp_path / "answers.json") == records


def test_double_clicks_held_keys_and_selections_answer_nothing_more(visit, review):
    page, downloads = visit(review, 390), []
    page.on("download", lambda download: downloads.append(download))
    look_at(page, 1)
    look_at(page, 0).locator("[data-choice='1']").dblclick()
    page.locator("article.current .option .token").first.dblclick()
    assert page.text_content("output").startswith("1 answered")
    for key in "1s":
        for _ in range(10):
            page.keyboard.down(key)
        page.keyboard.up(key)
    assert page.text_content("output").startswith("2 answered")
    page.evaluate(
        "[...'jjjjj1'].forEach(key => document.body.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true})))"
    )
    assert "had not been in view" in notice(page) and page.text_content("output").startswith("2 answered")
    page.wait_for_selector("article.current.seen")
    assert len(downloads) == 1


def test_the_audit_shows_one_s_own_fix_and_keeps_it_from_a_key(visit, audit, tmp_path):
    page = visit(audit)
    assert str(audit.parent) not in audit.read_text()
    press(page, "f")
    page.click(".editor .label >> text='[PP'")
    page.keyboard.type("NP-TMP\n")
    assert "Function tags stay" in page.text_content(".editor p")
    page.fill(".editor input", "NP")
    page.click("[value=done]")
    answer(page, "a")
    assert "Clear your fix first" in notice(page) and page.is_visible(
        "article.current .whole .own >> text='[NP'"
    )
    assert verdicts(saved(page, tmp_path / "accepted.json")) == [(1, [["NP", 6, 8]])]


def test_the_audit_loads_only_verdicts_on_its_own_trees(visit, audit, tmp_path):
    gold = audit.with_name("gold")
    listed = json.loads(command("audit", "--gold", gold, "--json", audit.with_name("parses")))
    page = visit(audit)
    found = load(page, write(tmp_path, "all.json", json.dumps(listed)))
    assert found.startswith("0 accepted, 0 rejected, 5 undecided.")
    edited = listed[0] | {"mended": listed[0]["mended"].replace("(PP", "(NP")}
    stale = [
        listed[1] | {"tree": GOOD, "verdict": "accepted"},
        listed[1] | {"sentence": 2, "verdict": "accepted"},
    ]
    found = load(page, write(tmp_path, "mixed.json", json.dumps([edited, *stale])))
    assert "1 fixed" in found and "Left out 2 for other trees" in found
    saved(page, tmp_path / "accepted.json")
    command("mend", "--gold", gold, "--accept", tmp_path / "accepted.json", "-o", tmp_path / "out")
    assert (tmp_path / "out" / "a.psd").read_text().startswith(GOOD.replace("(PP", "(NP"))


def test_a_suggestion_that_was_marked_as_rejected_in_an_editor_loads_as_rejected(visit, audit, tmp_path):
    listed = json.loads(
        command("audit", "--gold", audit.with_name("gold"), "--json", audit.with_name("parses"))
    )
    page, marked = visit(audit), [listed[0] | {"verdict": "rejected"}, listed[1] | {"rejected": True}]
    assert "unknown verdict" in load(
        page, write(tmp_path, "no.json", json.dumps([listed[0] | {"verdict": "no"}]))
    )
    assert load(page, write(tmp_path, "marked.json", json.dumps(marked))).startswith("0 accepted, 2 rejected")


def with_id(id, tree):
    return f'{{"id": {id}, "weight": NaN, "tree": {json.dumps(tree)}}}'


@pytest.mark.parametrize("id", ["1234567890123456789", "2.0", '"1.10"', "NaN", "1e400"])
def test_an_id_comes_back_from_the_review_s_page_as_it_was_written(visit, tmp_path, id):
    files = [write(tmp_path, name, with_id(id, tree)) for name, tree in {"a": G, "b": FLAT}.items()]
    command("review", "-o", tmp_path / "review.html", *files)
    page, answers = visit(tmp_path / "review.html"), tmp_path / "answers.json"
    answer(page, "2")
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
    assert "1 kept" in load(page, answers)
    page.reload()
    saved(page, answers)
    assert answers.read_text() == text


@pytest.mark.parametrize("id", ["1234567890123456789", "NaN"])
def test_so_it_does_from_the_audit_s(visit, tmp_path, id):
    gold = write(tmp_path, "gold", with_id(id, FLAT), *(with_id(i, G) for i in range(9)))
    arguments = "audit", "--gold", gold, "--top", 1, write(tmp_path, "parses", *[G] * 10)
    command(*arguments, "-o", tmp_path / "audit.html")
    page = visit(tmp_path / "audit.html")
    answer(page, "a")
    records = saved(page, tmp_path / "accepted.json")
    (suggestion,) = strict_json(command(*arguments, "--json"))
    assert records == [suggestion | {"file": "gold", "verdict": "accepted"}]
    assert id == "NaN" or records[0]["id"] == int(id)
