"""Input that can be read, but is probably not what was meant, gets one line with the remedy."""

import shutil
import warnings

import pytest

import rankcombo as rc
from rankcombo.io.plausibility import SAMPLE, check_trees
from rankcombo.parser.tokenizer.plausibility import doubt_about, is_typed
from rankcombo.utils.errors import Incidents

from support import CRAFT, ROOT, SMALL_TREEBANK, G, needs_craft, run, write

PARSERS = ROOT / "examples" / "test" / "parsers"
OTHER = G.replace("Owls", "Mice").replace("hunt", "hide")


def test_a_folder_of_parsers_is_a_panel(tmp_path):
    expected = run("combine", "--method", "vote", *sorted(PARSERS.iterdir())).stdout
    assert run("combine", "--method", "vote", PARSERS).stdout == expected and expected.count("\n") == 220
    for name in "ab":
        (tmp_path / name).mkdir()
        write(tmp_path / name, "1.mrg", G)
        write(tmp_path / name, "2.mrg", OTHER)
    write(tmp_path, "notes.txt", "Two parsers")
    with pytest.warns(rc.RankcomboWarning, match="skipped notes.txt"):
        assert [x.parsers for x in rc.read_parses(tmp_path)] == [["a", "b"]] * 2
    assert [x.parsers for x in rc.read_parses(tmp_path / "a")] == [["a"]] * 2


def test_a_treebank_that_repeats_a_file(tmp_path):
    shutil.copytree(PARSERS, tmp_path / "trees")
    with pytest.warns(rc.RankcomboWarning, match="hold the same sentences"):
        rc.read_trees(tmp_path / "trees")


def test_labels_that_no_other_file_uses(tmp_path):
    foreign = G.replace("(S ", "(Satz ").replace("NP", "NX").replace("VP", "VX")
    files = [write(tmp_path, name, tree) for name, tree in zip("abc", [G, G, foreign])]
    for command in ["combine", "--method", "vote"], ["score", "--gold"], ["score", "--jobs", 2, "--gold"]:
        said = run(*command, *files).stderr
        assert "almost no label is shared" in said and "Satz" in said and said.count("\n") == 1
    with pytest.warns(rc.RankcomboWarning, match="the predicted trees: almost no label is shared"):
        rc.evaluate([G], [foreign])


@pytest.mark.parametrize("options", [[], ["--punctuation", "PU"]])
def test_punctuation_tags_that_never_occur(tmp_path, options):
    path = write(tmp_path, "t", G, *[G.replace("(. .)", "(PUN .)")] * 9)
    for command in (
        ["combine", "--method", "vote"],
        ["score", "--gold", path],
        ["train-parser", "-o", tmp_path / "m"],
    ):
        assert run(*command, *options, path).stderr.count("give --punctuation '. PUN'") == 1
    assert not run("score", "--punctuation", "PUN", "--gold", path, path).stderr


@pytest.fixture(scope="module")
def parser(tmp_path_factory):
    path = tmp_path_factory.mktemp("parser") / "model"
    rc.save(rc.CoarseToFineParser().fit(rc.read_trees(SMALL_TREEBANK)), path)
    return path


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Owls/NNS hunt/VBP", "tagged words"),
        ("Owls_NNS hunt_VBP ._.", "tagged words"),
        (G, "trees"),
        ("(S\n  (NP (NNS Owls))\n  (VP (VBP hunt)))", "trees"),
        ("# text = Owls\n1\tOwls\towl\tNOUN\tNNS\t_\t0\troot\t_\t_", "CoNLL-U"),
        ("Owls\tNNS\nhunt\tVBP\n.\t.", "one token a line"),
        ("Owls hunt . Mice hide .", "--split-sentences"),
    ],
)
def test_text_that_is_not_tokens(parser, text, cause):
    assert cause in run("parse", "--model", parser, "--no-ids", stdin=text).stderr
    with pytest.warns(rc.RankcomboWarning, match=cause):
        rc.load(parser).predict(text.split("\n"))


def test_the_options_that_the_warnings_name_silence_them(parser):
    text = "We didn't see mice. Owls hunt."
    assert "--split-sentences" in run("parse", "--model", parser, "--tokenize", stdin=text).stderr
    assert not run("parse", "--model", parser, "--tokenize", "--split-sentences", stdin=text).stderr


@needs_craft
@pytest.mark.parametrize(
    ("corpus", "tags"), [("craft", None), ("masc", None), ("keyaki", ["PU"]), ("icon", ["PUN"])]
)
def test_no_net_fires_anywhere_in_a_clean_corpus(corpus, tags):
    folder, incidents = CRAFT.parent / corpus / "test", Incidents()
    with warnings.catch_warnings(action="error"):
        X = rc.read_parses([*folder.glob("gold.*"), *folder.glob("parsers"), *folder.glob("strong/*")])
    for start in range(0, len(X) - SAMPLE, SAMPLE):
        part = X[start : start + SAMPLE]
        answers = {name: [x.parse_lists[name] for x in part] for name in X[0].parsers}
        check_trees(answers, rc.Conventions(punctuation=tags) if tags else rc.Conventions(), incidents)
        tokens = [answer[0].words for answer in answers["gold"]]
        assert doubt_about(tokens, tokens) is None and not incidents.doubts
        assert not is_typed(list(map(" ".join, tokens)))
