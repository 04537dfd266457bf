import csv
import json
import re
from collections import Counter
from xml.etree import ElementTree

import pytest

import rankcombo as rc

from support import FLAT, G, brackets, f1, first, line, panel, run, write

X, y = panel(40)


def report(folder, gold, parses):
    files = [write(folder, name, *content) for name, content in parses.items()]
    run(
        "report",
        "--gold",
        write(folder, "gold", *gold),
        "-o",
        folder / "r.html",
        "--tables",
        folder / "r.json",
        "--export",
        folder / "paper",
        *files,
    )
    tables = json.loads((folder / "r.json").read_text())
    return (folder / "r.html").read_text(), {
        t["title"]: {row[0]: row[1:] for row in t["rows"]} for t in tables
    }


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    lists = [json.dumps({"parses": [{"tree": t, "score": s} for t, s in sample["fair"]]}) for sample in X]
    parses = {"good": [s["good"] for s in X], "poor": [s["poor"] for s in X], "fair": lists}
    return report(tmp_path_factory.mktemp("report"), map(line, y), parses)


def test_oracles_and_isolated_brackets_against_sets(page):
    tables, gold = page[1], [brackets(tree) for tree in y]
    sets = [[brackets(first(parse)) for parse in sample.values()] for sample in X]
    best = [
        max((first(p) for p in s.values()), key=lambda t, g=g: f1(brackets(t), g)) for s, g in zip(X, gold)
    ]
    assert tables["Oracles"]["switching oracle: the best first tree"][2] == pytest.approx(
        100 * rc.evaluate(y, best).f1, abs=0.05
    )
    recall = sum(len(g & set().union(*parses)) for g, parses in zip(gold, sets)) / sum(map(len, gold))
    assert tables["Oracles"]["maximum precision oracle: first trees"][:2] == pytest.approx(
        [100, 100 * recall]
    )
    alone = Counter(
        b in g for g, (good, fair, poor) in zip(gold, sets) for b in good - fair - poor if b[0] == "NP"
    )
    assert tables["Isolated brackets by label"]["NP"][2:4] == pytest.approx(
        [alone.total(), 100 * alone[True] / alone.total()]
    )


def test_experiments(page):
    tables = page[1]
    assert tables["Scores"]["vote"][2] == pytest.approx(100 * rc.ConstituentVoter().score(X, y))
    novel = tables["Output productions that no parser proposed"]
    assert novel["productions"] == novel["mbr"] == [0] and novel["vote"][0] > 0
    assert sum(tables["How often each switcher used each parser (%)"]["similarity"]) == pytest.approx(100)
    without = rc.ConstituentVoter().score([{"good": s["good"], "fair": s["fair"]} for s in X], y)
    assert tables["Adding the poorest parser, poor"]["vote"][0] == pytest.approx(100 * without)
    assert list(tables["F1 by length of list"]) == [1, max(len(sample["fair"]) for sample in X)]
    assert "stack" in tables["Scores"]
    assert tables["F1 of the surest sentences"][100][0] == pytest.approx(tables["Scores"]["consensus"][2])


def test_the_page_stands_alone_and_its_drawings_are_well_formed(page):
    assert not re.search(r"https?:|src=|<link|<script", page[0])
    drawings = [ElementTree.fromstring(svg) for svg in re.findall(r"<svg.*?</svg>", page[0])]
    assert {"wrong", "missed"} <= {element.get("class") for svg in drawings for element in svg.iter()}


def test_markup_stays_text(tmp_path):
    marked, flat = (tree.replace("Owls", "<script>").replace("NP", "<b>") for tree in (G, FLAT))
    html, _ = report(tmp_path, [marked], {"<i>": [marked], "b": [flat], "c": ["(())"]})
    assert "&lt;script&gt;" in html and not re.search("<script|<b>|<i>", html)


def test_tables_and_plots_for_a_paper(tmp_path):
    parses = {name: [s[parser] for s in X] for name, parser in [("a_&b", "good"), ("poor", "poor")]}
    _, tables = report(tmp_path, map(line, y), parses)
    with open(tmp_path / "paper" / "scores.csv") as stream:
        rows = {row["name"]: row for row in csv.DictReader(stream)}
    assert rows["a_&b"]["f1"] == f"{tables['Scores']['a_&b'][2]:.2f}" and rows["poor"]["p_value"] == "<0.0005"
    latex = (tmp_path / "paper" / "scores.tex").read_text()
    assert r"a\_\&b" in latex and "$<$0.0005" in latex and latex.count(r"\\") == len(rows) + 1
    plots = [ElementTree.parse(path).getroot().tag for path in (tmp_path / "paper").glob("*.svg")]
    assert plots == ["{http://www.w3.org/2000/svg}svg"] * 4
