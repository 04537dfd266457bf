"""A model file says what it is."""

import json
import random

import joblib
import pytest
from markdown_it import MarkdownIt

import rankcombo as rc
from rankcombo.persistence.pretrained import FOLDER, pretrained_names
from rankcombo.report.card import as_card
from rankcombo.report.facts import as_text

from support import ROOT, G, panel, run, write

X, y = panel(60)


def test_the_facts_are_those_of_the_fit(tmp_path):
    model = rc.StackedCombiner(reranker=False).fit(X, y)
    rc.save(model, path := tmp_path / "model", notes={"corpus": "owls", "year": 2020})
    facts = rc.describe(rc.load(path))
    assert facts == rc.describe(model) | {"notes": {"corpus": "owls", "year": 2020}}
    assert facts == json.loads(run("inspect", "--json", path).stdout)
    assert (facts["method"], facts["library_version"], facts["sentences"]) == ("stack", rc.__version__, 60)
    assert facts["held_out_gain"]["gain"] == pytest.approx(100 * model.gain_["gain"], abs=0.005)
    for parser in facts["parsers"]:
        given = [x[parser["name"]] for x in X]
        assert parser["f1"] == pytest.approx(100 * rc.evaluate(y, given).f1, abs=0.005)
        assert parser["list_length"] == max(len(x) if type(x) is list else 1 for x in given)


def test_notes_last_until_the_next_fit_and_no_path_is_kept(tmp_path):
    gold, parser, path = write(tmp_path, "gold", G), write(tmp_path, "p", G), tmp_path / "model"
    run("fit", "--method", "vote", "--gold", gold, "--note", "a=1=2", "--note", "b=", "-o", path, parser)
    rc.save(rc.load(path), path, notes={"b": "2"})
    assert rc.describe(rc.load(path))["notes"] == {"a": "1=2", "b": "2"}
    assert tmp_path.name not in repr(joblib.load(path))
    assert rc.describe(rc.load(path).fit(X, y))["notes"] == {}


@pytest.mark.parametrize("notes", ["a=b", {1: "a"}, {"": "a"}, {"a\n": "b"}, {"a": [1]}, {"a": float("nan")}])
def test_bad_notes_are_refused_and_nothing_is_written(notes, tmp_path):
    with pytest.raises(rc.RankcomboError, match="note"):
        rc.save(rc.ConstituentVoter(), tmp_path / "model", notes=notes)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "damage",
    [{"sentences": "many"}, {"f1": [0.5]}, {"pairs": [[1]]}, {"cost_if_missing": [float("nan")] * 3}, None],
)
def test_a_damaged_record_is_an_error(damage, tmp_path):
    rc.save(rc.ConstituentVoter().fit(X, y), path := tmp_path / "model")
    content = joblib.load(path)
    content["model"]["state"]["training_"]["fields"] |= damage or {}
    joblib.dump(content if damage else content | {"notes": [1]}, path)
    with pytest.raises(rc.RankcomboError, match=r"model: .* damaged"):
        rc.load(path)


def test_a_stranger_s_notes_cannot_steer_the_terminal_or_the_page():
    facts = rc.describe(rc.ConstituentVoter()) | {"notes": {"a|b": "\x1b[2J<script>|"}}
    assert "\x1b" not in as_text(facts)
    assert r"| a\|b | \\x1b\[2J&lt;script&gt;\| |" in as_card(facts, "model")


def test_a_user_s_text_in_a_card_is_rendered_as_it_was_typed():
    signs = [*"\\`*_[]()|~$#<>&!-+=:.1 \n", "&amp;", "![a](b)", "```", "    ", "---", "12) ", "\n\n", "word"]
    for seed in range(300):
        text = "".join(random.Random(seed).choices(signs, k=12)) + "x"
        key, plain = text.replace("\n", " "), rc.describe(rc.ConstituentVoter())
        facts = plain | {
            "notes": {"Z" + key: text},
            "parsers": [{"name": key, "f1": 1, "length": 1, "cost": 1}],
        }
        tokens = MarkdownIt("js-default", {"html": True}).parse(as_card(facts, key).split("---", 2)[2])
        inline = [child for token in tokens for child in token.children or ()]
        assert {child.type for child in inline} <= {"text", "softbreak", "hardbreak"}, text
        assert {token.tag for token in tokens} <= {
            "",
            "h1",
            "h2",
            "p",
            "table",
            "thead",
            "tbody",
            "tr",
            "th",
            "td",
        }
        shown = "".join("".join(child.content for child in inline).split())
        assert shown.count("".join(text.split())) == 4, text


def test_a_model_says_which_words_it_holds():
    def held(model):
        facts = rc.describe(model)
        return facts["holds_words"], facts["holds_rare_words"]

    released = rc.load(ROOT / "tests" / "data" / "v4" / "stack.joblib")
    assert (
        held(rc.StackedCombiner(reranker=False).fit(X, y))
        == held(rc.MBRSelector().fit(X, y))
        == (False, False)
    )
    assert (
        held(rc.load_pretrained("craft-stack")) == held(rc.load_pretrained("craft-reranker")) == (True, False)
    )
    assert held(released) == held(rc.load(ROOT / "tests" / "data" / "v4" / "parser.joblib")) == (True, True)
    assert held(rc.MaxEntReranker(1.0, schemata=[lambda tree: map(str, tree.productions())]).fit(X, y)) == (
        True,
        True,
    )
    assert "words of the training text: yes, rare ones too" in as_text(rc.describe(released))
    assert held(released.fit(X, y)) == (True, False)


@pytest.mark.parametrize("name", pretrained_names())
def test_a_shipped_model_s_card_is_made_from_its_file(name):
    facts = rc.describe(rc.load_pretrained(name))
    assert facts["notes"]["licence"] and as_card(facts, name) == (FOLDER / f"{name}.md").read_text()


@pytest.mark.parametrize(
    ("notes", "wanted"),
    [
        ({"licence": "CC BY-SA 4.0"}, {"license": "cc-by-sa-4.0"}),
        ({"license": "MIT"}, {"license": "mit"}),
        ({"licence": "CC BY 3.0 US"}, {"license": "other", "license_name": "cc-by-3.0-us"}),
        ({"licence": "ours:\n---\n'no'"}, {"license": "other", "license_name": "ours-no"}),
        (None, {}),
    ],
)
def test_the_hub_reads_a_card_s_licence(notes, wanted):
    card = as_card(rc.describe(rc.ConstituentVoter()) | {"notes": notes}, "model")
    assert (
        pytest.importorskip("huggingface_hub").ModelCard(card).data.to_dict()
        == {"library_name": "rankcombo"} | wanted
    )


def test_a_figure_that_json_lacks_is_null():
    model = rc.load_pretrained("craft-reranker")
    model.held_out_f1_ = float("nan")
    assert rc.describe(model)["held_out_f1"] is None


def test_the_shipped_neural_parser_was_calibrated_on_masc_s_dev():
    parser = rc.load_pretrained("english-neural")
    assert parser.held_out_size_ == 2286 and rc.describe(parser)["held_out_f1"] < 92
