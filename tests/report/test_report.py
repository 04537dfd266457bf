import csv
import json
import re
from collections import Counter
from html import unescape
from xml.etree import ElementTree

import pytest

import rankcombo as rc

from support import FLAT, G, brackets, branching, f1, first, line, lines, panel, run, write

X, y = panel(40)


def report(folder, gold, parses, *options):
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
        *options,
        *files,
    )
    tables = json.loads((folder / "r.json").read_text())
    return (folder / "r.html").read_text(), {
        t["title"]: {row[0]: row[1:] for row in t["rows"]} for t in tables
    }


def confident(html):
    return re.search(r"--min-confidence keeps with (\w+)", html)[1]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    lists = [json.dumps({"parses": [{"tree": t, "score": s} for t, s in sample["fair"]]}) for sample in X]
    parses = {"good": [s["good"] for s in X], "poor": [s["poor"] for s in X], "fair": lists}
    return report(tmp_path_factory.mktemp("report"), map(line, y), parses)


def test_odd_trees_are_those_unlike_the_other_sentences_gold(tmp_path):
    tables = report(tmp_path, [G] * 3 + [FLAT], {"a": [G] * 4, "b": [G, G, FLAT, FLAT]})[1]
    assert [tables["Odd trees"][name] for name in ("the gold trees", "a", "b")] == [[25], [0], [25]]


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
    assert tables["F1 of the surest sentences"][100][0] == pytest.approx(
        tables["Scores"][confident(page[0])][2]
    )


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
    assert plots == ["{http://www.w3.org/2000/svg}svg"] * 5


def text_of(html):
    return unescape(re.sub("<[^>]*>", " ", html.partition("<body>")[2]))


def test_the_page_opens_with_the_answer(page):
    scores, lead = page[1]["Scores"], text_of(page[0]).partition("Parsers and methods")[0]
    (best, figures), (second, _), *_ = scores.items()
    assert [row[2] for row in scores.values()] == sorted((row[2] for row in scores.values()), reverse=True)
    assert f"{best} is best, with F1 {figures[2]:.2f}" in lead and f"the runner-up, {second}" in lead
    assert f"good, it gains {figures[2] - scores['good'][2]:+.2f} F1 (95% interval" in lead
    assert re.search("rankcombo (fit|combine) --method", lead)
    assert "loses without each parser" not in page[0] and "What reparse loses without each parser" in page[1]


def test_every_type_of_error_links_to_its_examples(page):
    links = re.findall(r"href='#(e\d+)'", page[0])
    assert len(links) == len(page[1]["Wrong and missing brackets, by type of error"]) > 5
    assert all(re.search(f"<div id='{link}'><p>Sentence", page[0]) for link in links)


def test_a_system_has_one_value_though_the_parsers_mistake_punctuation(tmp_path):
    parses = {name: [first(s[name]).replace("(, ,)", "(NN ,)") for s in X] for name in X[0]}
    html, tables = report(tmp_path, lines(y), parses)
    scores = {name: row[2] for name, row in tables["Scores"].items()}
    assert scores["good"] == pytest.approx(100 * rc.evaluate(y, parses["good"]).f1)
    fitted = rc.ConstituentVoter().fit([dict(zip(parses, row)) for row in zip(*parses.values())], y)
    assert rc.describe(fitted)["parsers"][1]["f1"] == round(scores["good"], 2)
    assert tables["Oracles"]["best parser"][2] == pytest.approx(scores["good"])
    assert tables["Cross-validated F1 by number of parsers"][1][1] == pytest.approx(scores["good"])
    assert tables["F1 of the surest sentences"][100][0] == pytest.approx(scores[confident(html)])
    for method, row in tables["Adding the poorest parser, poor"].items():
        assert row[1] == pytest.approx(scores[method])


def test_fitted_on_a_development_set_and_resampled_by_document(tmp_path):
    (dev_X, dev_y), dev = panel(60, 1), tmp_path / "dev"
    dev.mkdir()
    for name in X[0]:
        write(dev, f"{name}.mrg", *(first(sample[name]) for sample in dev_X))
    documents = [i // 8 for i in range(len(X))]
    options = (
        "--groups",
        write(tmp_path, "groups", *documents),
        "--fit-on",
        write(dev, "gold.mrg", *lines(dev_y)),
        dev,
    )
    parses = {name: [first(sample[name]) for sample in X] for name in ("good", "fair")}
    _, tables = report(tmp_path, lines(y), parses, *options)
    model = rc.ConstituentReparser().fit([{name: first(s[name]) for name in parses} for s in dev_X], dev_y)
    trees = model.predict([dict(zip(parses, row)) for row in zip(*parses.values())])
    assert tables["Scores"]["reparse"][2] == pytest.approx(100 * rc.evaluate(y, trees).f1)
    low, high = rc.compare(y, trees, parses["good"], groups=documents).interval
    assert tables["Scores"]["reparse"][-1] == f"[{100 * low:+z.2f}, {100 * high:+z.2f}]"
    arguments = "--gold", tmp_path / "gold", "-o", tmp_path / "r.html", f"other={tmp_path / 'x'}"
    assert "no file for the parser 'other'" in run("report", *options, *arguments, check=False).stderr


def test_a_tree_that_only_misses_phrases_is_marked_and_equal_trees_are_drawn_once(tmp_path):
    gold = "(S (NP (D the) (N owl)) (VP (V saw) (NP (D a) (A small) (N mouse))))"
    bare = gold.replace("(NP (D the) (N owl))", "(D the) (N owl)")
    html, _ = report(tmp_path, [gold], {"a": [gold], "b": [bare], "c": [bare]})
    drawn = html.partition("Disputed sentences</h2>")[2].partition("</details>")[0]
    assert re.findall("<figcaption>(.*?)<", drawn)[1].endswith("b, c: misses NP") and drawn.count("<svg") == 2
    assert re.findall("class='missed'>(.*?)<", drawn) == ["NP"] and "saw … mouse" in drawn


def test_users_text_stays_text_in_every_export(tmp_path):
    formula, escape = "=SUM(1,2)", "a\x1b[31mb"
    gold, trees = (
        [t.replace("(NP", "(=NP") for t in column] for column in (lines(y), [s["good"] for s in X])
    )
    report(tmp_path, gold, {formula: trees, escape: [s["poor"] for s in X]})
    cells = [x for path in (tmp_path / "paper").glob("*.csv") for row in csv.reader(path.open()) for x in row]
    assert f"'{formula}" in cells and "'=NP" in cells
    assert all(re.fullmatch(r"[+-][\d.]+", cell) for cell in cells if cell.lstrip().startswith(tuple("=+-@")))
    assert not any("\x1b" in path.read_text() for path in (tmp_path / "paper").iterdir())
    assert all(ElementTree.parse(path) for path in (tmp_path / "paper").glob("*.svg"))


def test_a_huge_tree_is_scored_but_not_drawn(tmp_path):
    right, left = branching(501)
    html, tables = report(tmp_path, [G, right], {"a": [G, left], "b": [FLAT, left]})
    assert tables["Wrong and missing brackets, by type of error"]["skipped sentence"][-1] == 1000
    assert "too large to draw" in html and "w250" not in html


def test_only_the_first_few_of_many_parsers_are_added_one_at_a_time(tmp_path):
    X, y = panel(12, rates=tuple((f"p{i}", 0.3) for i in range(9)))
    _, tables = report(tmp_path, lines(y), {name: [sample[name] for sample in X] for name in X[0]})
    assert list(tables["Cross-validated F1 by number of parsers"]) == [1, 2, 3, 4, 5, 6, 9]
