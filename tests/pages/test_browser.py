"""Every page in Chromium, at a phone's width and a desktop's."""

from pathlib import Path

import pytest

from rankcombo.cli import main

from support import cli_runner, write

MARKUP, JAPANESE = "<img/src=x/onerror=console.error`x`>&amp;</svg><script>'", "国立国語研究所の研究者たち"
LEAST_FONT = 9  # pixels, as drawn
FITS_A_PHONE = 440  # pixels of a tree, before it shrinks. A wider one scrolls, below a caption with its marks

MEASURE = """() => {
  const box = element => element.getBoundingClientRect(), root = document.documentElement;
  const found = {overflow: root.scrollWidth - root.clientWidth, clashes: [], sizes: []};
  for (const svg of document.querySelectorAll("svg")) {
    const texts = [...svg.querySelectorAll("text")], boxes = texts.map(box), whole = box(svg);
    texts.forEach((text, i) => {
      found.sizes.push(parseFloat(getComputedStyle(text).fontSize) * whole.width / svg.viewBox.baseVal.width);
      const a = boxes[i], hit = b => a.left < b.right && b.left < a.right && Math.abs(a.top - b.top) < a.height / 2;
      if (svg.matches(".tree") && (a.left < whole.left || a.right > whole.right || boxes.slice(0, i).some(hit)))
        found.clashes.push(text.textContent);
    });
  }
  found.drawn = [...document.querySelectorAll(".tree text")].map(text => text.textContent);
  found.injected = document.querySelectorAll("img, b, u, body * script").length;
  found.scripts = document.scripts.length;
  const tops = row => new Set([...row.children].map(figure => box(figure).top));
  found.rows = [...document.querySelectorAll(".trees")].map(row => tops(row).size);
  return found;
}"""


def sentence(subject, tail="", label="NP"):
    """A tree, and the same without its object's bracket."""
    whole = f"(S ({label} (N {subject}) (N {subject})) (VP (V saw) (NP (D a) (N mouse)){tail}) (. .))"
    return whole, whole.replace("(NP (D a) (N mouse))", "(D a) (N mouse)")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    awkward = [sentence(MARKUP, label="<b>"), sentence(JAPANESE), sentence("W" * 80), sentence("owl")]
    awkward.append(sentence("owl", " (PP (P near) (NP (D the) (A old) (N barn)))" * 30))
    right, flat = ([pair[side] for pair in awkward] + [sentence("owl")[0]] * 25 for side in (0, 1))
    a, b, c = write(folder, "a", *right), write(folder, "b", *right), write(folder, "c", *flat)
    relabelled = write(
        folder,
        "d",
        *(tree.replace("(<b>", "(<u>").replace("(S (NP", "(S (QP") for tree in flat[:5]),
        *flat[5:],
    )
    for command, *arguments in (
        ("report", "--gold", a, b, c, f"<u>={relabelled}"),
        ("audit", "--gold", c, a, b, "--top", "5"),
        ("review", a, c, relabelled),
    ):
        assert (
            cli_runner().invoke(main, [command, "-o", str(folder / f"{command}.html"), *arguments]).exit_code
            == 0
        )
    return folder


@pytest.mark.parametrize("name", ["report", "audit", "review"])
@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_fits_and_can_be_read_and_words_stay_text(visit, folder, name, width):
    page = visit(folder / f"{name}.html", width)
    for button in page.query_selector_all("[value=fix]"):
        button.click()
        assert page.is_visible(".editor") and page.evaluate(MEASURE)["overflow"] == 0
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    found = page.evaluate(MEASURE)
    assert found["overflow"] == 0 and found["clashes"] == []
    assert min(found["sizes"]) >= LEAST_FONT
    assert (found["injected"], found["scripts"]) == (0, name != "report")
    assert {MARKUP, JAPANESE, "<b>", *["near … barn"] * (name != "report")} <= set(found["drawn"])
    if name == "audit":  # trees that fit stand side by side
        assert min(found["rows"]) == (1 if width > 400 else 2)


def test_the_report_s_answer_row_names_and_links_on_a_phone(visit, folder):
    page = visit(folder / "report.html", 390, 800)
    assert (
        page.locator(".answer").bounding_box()["y"] + page.locator(".answer").bounding_box()["height"] < 800
    )
    scroller, name = page.locator(".scroll").first, page.locator("th[scope=row]").first
    before = name.bounding_box()["x"]
    assert scroller.evaluate("box => (box.scrollLeft = 500, box.scrollLeft)") > 50
    assert name.bounding_box()["x"] == pytest.approx(before, abs=1)
    assert not page.is_visible("#e0")
    page.click("a[href='#e0']")
    assert page.locator("#e0 svg").first.is_visible() and 0 <= page.locator("#e0").bounding_box()["y"] < 800


def test_the_report_s_thresholds_p_values_and_marked_labels_are_in_view_on_a_phone(
    visit, tmp_path, monkeypatch
):
    monkeypatch.chdir(Path(__file__).parents[2] / "examples")
    arguments = "--gold", "test/gold.mrg", "--fit-on", "train/gold.mrg", "train/parsers", "test/parsers"
    assert cli_runner().invoke(main, ["report", "-o", str(tmp_path / "r.html"), *arguments]).exit_code == 0
    page = visit(tmp_path / "r.html", 390)
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    clipped = """all => all.filter(x => {
      const frame = x.closest(".scroll, .advice, body").getBoundingClientRect();
      return x.getBoundingClientRect().right > frame.right + 1 || (x.matches("pre") && x.scrollWidth > x.clientWidth);
    }).map(x => x.textContent)"""
    for selector in (
        "th[scope=col]:text-matches('^(min-confidence|(corrected )?p|p for .*)$')",
        "[aria-label^='Cross-validated'] th:text-is('its interval')",
        "figure:has(> .scroll > .tree) > figcaption",
        ".advice pre",
    ):
        assert page.locator(selector).count() and page.locator(selector).evaluate_all(clipped) == []
    for figure in page.locator("figure:has(> .scroll > .tree)").all():
        caption, marked = figure.inner_text().splitlines()[0], figure.locator("text:is(.wrong, .missed)")
        assert all(label in caption for label in marked.all_text_contents())
        if int(figure.locator("svg").get_attribute("width")) <= FITS_A_PHONE:
            assert figure.locator("text").evaluate_all(clipped) == []
