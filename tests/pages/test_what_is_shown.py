"""The review's page shows what tells readings apart, and what it shows is what ``combine`` writes."""

from random import Random

from nltk import Tree

from rankcombo.cli import main
from rankcombo.pages.lining import columns

from browser import look_at, saved
from support import ROOT, cli_runner, write

PARSES = sorted((ROOT / "examples" / "test" / "parsers").iterdir())
LABELS = "NP", "VP", "S", "NP-SBJ", "PP-TMP"

CONTRASTS = """() => {
  const light = colour => colour.match(/[\\d.]+/g).slice(0, 3).map(x => x / 255)
    .map(x => x <= 0.04045 ? x / 12.92 : ((x + 0.055) / 1.055) ** 2.4)
    .reduce((sum, x, i) => sum + x * [0.2126, 0.7152, 0.0722][i], 0.05);
  const behind = node =>
    getComputedStyle(node).backgroundColor.replace("rgba(0, 0, 0, 0)", "") || behind(node.parentElement);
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


def click(target):
    """Click without waiting for the page to stand still, which would take most of the test's time."""
    target.dispatch_event("click")


def edit(page, article, random):
    click(article.locator("[value=fix]"))
    labels, words = page.locator(".editor button.label"), page.locator(".editor .word")
    kind = random.choice(["add", "relabel", "remove"]) if labels.count() else "add"
    for among in [words, words] if kind == "add" else [labels]:
        click(among.nth(random.randrange(among.count())))
    if kind == "remove":
        click(page.locator("[value=remove]"))
    else:
        page.fill(".editor input", random.choice(LABELS))
    click(page.locator("[value=done]"))


def test_combine_writes_what_the_page_shows_after_random_edits_and_choices(visit, tmp_path):
    random, path, answers = Random(1), tmp_path / "review.html", tmp_path / "answers.json"
    files = [write(tmp_path, x.name, *x.read_text("utf-8").splitlines()[:30]) for x in PARSES]
    command("review", "--top", 30, "-o", path, *files)
    page = visit(path)
    numbers = page.evaluate("items.map(item => item.record.sentence)")
    shared = [i for i, number in enumerate(numbers) if numbers.count(number) > 1]
    articles = [look_at(page, i) for i in sorted(shared, key=numbers.__getitem__)[:12]]
    for _ in range(50):
        article, luck = random.choice(articles), random.random()
        if luck < 0.12:  # the other sentences are left to choices alone
            edit(page, random.choice(articles[:5]), random)
        elif luck < 0.85:
            article.evaluate("article => article.scrollIntoView()")
            click(random.choice(article.locator("[data-choice]").all()))
        else:
            click(random.choice([article.locator("[value=clear]"), *page.locator("[value$=do]").all()]))
    records = saved(page, answers)
    settled = {x["sentence"] for x in records if x.get("choice") != -1}
    trees = command("combine", "--answers", answers, *files).splitlines()
    assert any("tree" in x for x in records) and len(settled) < sum(x.get("choice") != -1 for x in records)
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
