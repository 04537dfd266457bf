"""Both pages in Chromium, at a phone's width and a desktop's. Each is opened in a frame, which a script measures."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest
from click.testing import CliRunner

from rankcombo.cli import main

from support import write

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
pytestmark = pytest.mark.skipif(
    not BROWSER, reason="no Chromium is on the PATH (Debian: apt-get install chromium)"
)
FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
FLAGS += " --disable-component-update --disable-sync --disable-dev-shm-usage --allow-file-access-from-files"
FRAMES = [(page, width) for page in ("report", "audit") for width in (360, 1280)]
MARKUP, JAPANESE = "<img/src=x/onerror=console.error`x`>&amp;</svg><script>", "国立国語研究所の研究者たち"
LEAST_FONT = 9  # pixels, as drawn

MEASURE = """
function measure(frame) {
  const page = frame.contentDocument, box = element => element.getBoundingClientRect();
  const found = {overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth, clashes: [], sizes: []};
  for (const svg of page.querySelectorAll("svg")) {
    const texts = [...svg.querySelectorAll("text")], boxes = texts.map(box), whole = box(svg);
    texts.forEach((text, i) => {
      found.sizes.push(parseFloat(getComputedStyle(text).fontSize) * whole.width / svg.viewBox.baseVal.width);
      const a = boxes[i], hit = b => a.left < b.right && b.left < a.right && Math.abs(a.top - b.top) < a.height / 2;
      if (svg.matches(".tree") && (a.left < whole.left || a.right > whole.right || boxes.slice(0, i).some(hit)))
        found.clashes.push(text.textContent);
    });
  }
  found.drawn = [...page.querySelectorAll(".tree text")].map(text => text.textContent);
  found.injected = page.querySelectorAll("img, b, u, body * script").length;
  found.scripts = page.scripts.length;
  found.loaded = frame.contentWindow.performance.getEntriesByType("resource").length;
  found.rows = [...page.querySelectorAll(".trees")].map(row => new Set([...row.children].map(f => box(f).top)).size);
  return found;
}
// Works through the suspects as a reader would, and returns the text of each file that is saved on the way.
function review(frame) {
  const view = frame.contentWindow, page = view.document, saved = [], names = [];
  const press = keys => [...keys].forEach(key =>
    page.activeElement.dispatchEvent(new view.KeyboardEvent("keydown", {key, bubbles: true})));
  const click = selector => page.querySelector(selector).click();
  view.Blob = class extends view.Blob { constructor(parts, type) { super(parts, type); saved.push(parts.join("")); } };
  view.HTMLAnchorElement.prototype.click = function () { names.push(this.download); };
  const articles = [...page.querySelectorAll("article")];
  frame.focus();
  articles[0].focus();
  press("s" + "araa" + "kus");
  articles[1].querySelector("[value=accept]").click();
  articles[0].querySelector("[value=reject]").click();
  click("[value=save]");
  for (const button of page.querySelectorAll(".wide [value=accept]")) button.click();
  click("[value=save]");
  return {saved, names, count: articles.length, said: page.querySelector("output").value};
}
onload = () => {
  const frames = [...document.querySelectorAll("iframe")];
  document.querySelector("pre").textContent = JSON.stringify([...frames.map(measure), review(frames.at(-1))]);
  console.log("measured");
};
"""


def sentence(subject, tail="", label="NP"):
    """A tree, and the same without its object's bracket."""
    whole = f"(S ({label} (N {subject}) (N {subject})) (VP (V saw) (NP (D a) (N mouse)){tail}) (. .))"
    return whole, whole.replace("(NP (D a) (N mouse))", "(D a) (N mouse)")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("pages")


@pytest.fixture(scope="module")
def opened(folder):
    awkward = [sentence(MARKUP, label="<b>"), sentence(JAPANESE), sentence("W" * 80), sentence("owl")]
    awkward.append(sentence("owl", " (PP (P near) (NP (D the) (A old) (N barn)))" * 30))
    right, flat = ([pair[side] for pair in awkward] + [sentence("owl")[0]] * 25 for side in (0, 1))
    files = [write(folder, "a", *right), write(folder, "b", *right), write(folder, "c", *flat)]
    for command, gold, parses in (
        ("report", right, [*files[1:], f"<u>={files[0]}"]),
        ("audit", flat, [*files[:2], "--top", "5"]),
    ):
        arguments = [command, "--gold", write(folder, "gold", *gold), "-o", str(folder / f"{command}.html")]
        assert CliRunner().invoke(main, arguments + parses).exit_code == 0
    frames = (f"<iframe src='{page}.html' width='{width}' height='700'></iframe>" for page, width in FRAMES)
    write(
        folder,
        "frames.html",
        "<!DOCTYPE html><meta charset='utf-8'><pre></pre>",
        *frames,
        f"<script>{MEASURE}</script>",
    )
    flags = [*FLAGS.split(), f"--user-data-dir={folder / 'profile'}", "--enable-logging=stderr", "--dump-dom"]
    flags += (
        ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    )  # it refuses root otherwise
    command = [BROWSER, *flags, (folder / "frames.html").as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)
    measured = re.search("<pre>(.+?)</pre>", done.stdout)
    assert measured, done.stderr
    return dict(zip([*FRAMES, "review"], json.loads(html.unescape(measured[1])))), re.findall(
        r"CONSOLE.*?\] (.*)", done.stderr
    )


def test_the_console_holds_only_our_own_line(opened):
    assert [line.split(",")[0] for line in opened[1]] == ['"measured"']


@pytest.mark.parametrize("frame", FRAMES, ids=str)
def test_the_page_fits_and_can_be_read(opened, frame):
    found = opened[0][frame]
    assert found["overflow"] == 0 and found["clashes"] == []
    assert min(found["sizes"]) >= LEAST_FONT


@pytest.mark.parametrize("frame", FRAMES, ids=str)
def test_words_stay_text(opened, frame):
    found = opened[0][frame]
    assert (found["injected"], found["loaded"], found["scripts"]) == (0, 0, frame[0] == "audit")
    assert {MARKUP, JAPANESE, "<b>", "near" if frame[0] == "report" else "near … barn"} <= set(found["drawn"])


def test_trees_that_fit_stand_side_by_side(opened):
    assert min(opened[0]["audit", 1280]["rows"]) == 1 and min(opened[0]["audit", 360]["rows"]) == 2


def test_suspects_are_accepted_by_keyboard_and_mouse_and_then_mended(opened, folder):
    review = opened[0]["review"]
    nothing, by_keyboard, by_mouse, by_group = (json.loads(text) for text in review["saved"])
    page = (folder / "audit.html").read_text()
    shown = [json.loads(html.unescape(text)) for text in re.findall("data-suggestion='(.*?)'", page)]
    assert review["names"] == ["accepted.json"] * 4 and review["count"] == len(shown) == 5
    assert (nothing, by_keyboard, by_mouse, by_group) == ([], [shown[0], shown[2]], shown[1:3], shown)
    assert review["said"] == "5 accepted, 0 undecided."
    accepted = write(folder, "accepted.json", review["saved"][-1])
    arguments = ["mend", "--gold", str(folder / "gold"), "--accept", accepted, "-o", str(folder / "mended")]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    assert (folder / "mended").read_text() == (folder / "a").read_text()
