"""The review's page shows what tells readings apart, and what it shows is what ``combine`` writes."""

import json
from random import Random

import pytest
from nltk import Tree

from rankcombo.cli import main
from rankcombo.pages.lining import columns

from browser import look_at, saved
from support import ROOT, cli_runner, write

PARSES = [str(path) for path in sorted((ROOT / "examples" / "test" / "parsers").iterdir())]
LABELS = "NP", "VP", "S", "NP-SBJ", "PP-TMP"

CONTRASTS = """() => {
  const light = colour => colour.match(/[\\d.]+/g).slice(0, 3).map(x => x / 255)
    .map(x => x <= 0.04045 ? x / 12.92 : ((x + 0.055) / 1.055) ** 2.4)
    .reduce((sum, x, i) => sum + x * [0.2126, 0.7152, 0.0722][i], 0.05);
  const behind = node => getComputedStyle(node).backgroundColor.replace("rgba(0, 0, 0, 0)", "") || behind(node.parentElement);
  return [...document.querySelectorAll("article :is(.opening, .closing, .token, .label, sub, text)")].map(node =>
    light(behind(node)) / light(getComputedStyle(node)[node.matches("text") ? "fill" : "color"]));
}"""
PLACES = """option => [...option.querySelectorAll(".token")].map(word =>
  [word.textContent, word.offsetLeft, word.offsetTop - option.offsetTop])"""


def command(*arguments):
    done = cli_runner().invoke(main, list(map(str, arguments)))
    assert done.exit_code == 0, done.stderr
    return done.stdout


def as_shown(tree):
    if isinstance(tree[0], str):
        return [{"-LRB-": "(", "-RRB-": ")"}.get(tree[0], tree[0])]
    return [f"[{tree.label()}", *(piece for child in tree for piece in as_shown(child)), "]"]


def edit(page, article, random):
    article.locator("[value=fix]").click()
    labels, words = page.locator(".editor button.label"), page.locator(".editor .word")
    kind = random.choice(["add", "relabel", "remove"]) if labels.count() else "add"
    for among in [words, words] if kind == "add" else [labels]:
        among.nth(random.randrange(among.count())).click()
    if kind == "remove":
        page.click("[value=remove]")
    else:
        page.fill(".editor input", random.choice(LABELS))
    page.click("[value=done]")


@pytest.mark.parametrize("seed", [1, 2])
def test_combine_writes_what_the_page_shows_after_random_edits_and_choices(visit, tmp_path, seed):
    random, path, answers = Random(seed), tmp_path / "review.html", tmp_path / "answers.json"
    command("review", "--top", 60, "-o", path, *PARSES)
    page = visit(path)
    articles = page.locator("article")
    numbers = [
        json.loads(x)["record"]["sentence"]
        for x in articles.evaluate_all("all => all.map(x => x.dataset.item)")
    ]
    shared = [i for i, number in enumerate(numbers) if numbers.count(number) > 1]
    places = sorted(shared, key=numbers.__getitem__)[:7] + [0]
    assert len(shared) > 1
    for _ in range(36):
        article, luck = look_at(page, random.choice(places)), random.random()
        if luck < 0.2:
            edit(page, article, random)
        elif luck < 0.85:
            random.choice(article.locator("[data-choice]").all()).click()
        else:
            article.locator("h3").click()
            page.keyboard.press(random.choice("ucy"))
    settled = {x["sentence"] for x in saved(page, answers) if x.get("choice") != -1}
    trees = command("combine", "--answers", answers, *PARSES).splitlines()
    assert settled
    for shown, number in zip(page.locator(".whole div").all_text_contents(), numbers):
        if number in settled:
            assert shown.split() == as_shown(Tree.fromstring(trees[number - 1]))[1:-1]


def test_only_long_stretches_without_a_bracket_are_folded():
    found = columns(["a", "b", "c", "d", "e", "f", "g", "h", "i", "j"], [[("NP", 1, 10)], [("NP", 1, 3)]])
    assert [column.word for column in found] == ["b", "c", "d", "e", "…", "i", "j"]
    assert found[1].closing == [[], ["NP"]] and found[2].depths == [1, 0]


def test_readings_line_up_can_be_read_and_fit_a_phone(visit, tmp_path):
    tail = " (PP (P near) (NP (D the) (A old) (N barn)))" * 30
    aside = "(PRN (-LRB- -LRB-) (N Mus) (-RRB- -RRB-))"
    high = f"(S (NP (N Owls)) (VP (V hunt) (NP (N mice)) {aside}{tail}) (. .))"
    low = f"(S (NP (N Owls)) (VP (V hunt) (NP (NP (N mice)) {aside}{tail})) (. .))"
    command("review", "-o", tmp_path / "review.html", write(tmp_path, "a", high), write(tmp_path, "b", low))
    page = visit(tmp_path / "review.html", 390, 700)
    one, other = (option.evaluate(PLACES) for option in page.locator(".option").all())
    assert one == other and [word for word, _, _ in one] == ["mice", "(", "…", "old", "barn"]
    assert (
        page.locator(".asked").bounding_box()["height"] + page.locator(".toolbar").bounding_box()["height"]
        < 700
    )
    page.click("[value=fix]")
    assert "-LRB-" not in page.inner_text("article") and min(page.evaluate(CONTRASTS)) >= 4.5
