"""The commands that the report prints give the scores that it prints."""

import json
import re
import shlex
from html import unescape
from pathlib import Path

import pytest

from rankcombo.cli import main
from rankcombo.report import advice
from rankcombo.report.experiments import COMPARED

from support import cli_runner, write

EXAMPLES = Path(__file__).parents[2] / "examples"
FIT_ON = "--fit-on", "train/gold.mrg", "train/parsers"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Hold the first sentences of the example, which are enough."""
    for part in "train", "test":
        copy(part, tmp_path / part, slice(80))
    monkeypatch.chdir(tmp_path)


def copy(part, target, rows):
    (target / "parsers").mkdir(parents=True, exist_ok=True)
    for path in EXAMPLES / part / "gold.mrg", *(EXAMPLES / part / "parsers").iterdir():
        write(target, path.relative_to(EXAMPLES / part), *path.read_text("utf-8").splitlines()[rows])


def command(*arguments):
    done = cli_runner().invoke(main, arguments)
    assert done.exit_code == 0, done.stderr
    return done.stdout


def advised(*options, parses=("test/parsers",)):
    """Give the text and the commands of each piece of advice."""
    command("report", "--gold", "test/gold.mrg", "-o", "report.html", *options, *parses)
    pieces = re.findall("<div class='advice'><p>(.*?)</p>(.*?)</div>", Path("report.html").read_text("utf-8"))
    return [(unescape(text), list(map(unescape, re.findall("<pre>(.*?)<", rest)))) for text, rest in pieces]


def follow(commands):
    for line in commands:
        command(*shlex.split(line)[1:])
    return Path("combined.mrg").read_text("utf-8").splitlines()


def f1(trees, *options, only_kept=False):
    pairs = list(zip(Path("test/gold.mrg").read_text("utf-8").splitlines(), trees, strict=True))
    gold, kept = zip(*(pair for pair in pairs if not only_kept or re.search(r"\w\)", pair[1])))
    files = write(Path(), "kept.gold", *gold), write(Path(), "kept.mrg", *kept)
    return f"{json.loads(command('score', '--json', *options, '--gold', *files))[0]['f1']:.2f}", len(kept)


def check(pieces, *options):
    for text, commands in pieces:
        share = re.search(r"surest (\d+)%", text)
        score, kept = f1(trees := follow(commands), *options, only_kept=bool(share))
        assert re.search(r"F1 (\d+\.\d\d)", text)[1] == score, text
        assert not share or int(share[1]) == round(100 * kept / len(trees))


def recommend(monkeypatch, methods):
    """Have the report print what it would for each of these methods, were it the best."""
    found, next_step = [], advice.next_step

    def for_each(standings, *rest):
        for name in methods:
            piece = advice.with_commands(f"{name}: F1 {standings.entries[name]['f1']:.2f}.", name, *rest)
            found.append((piece.text, piece.commands))
        return next_step(standings, *rest)

    monkeypatch.setattr(advice, "next_step", for_each)
    return found


def test_with_a_development_set_every_method_s_commands_give_its_score(monkeypatch):
    methods = recommend(monkeypatch, COMPARED)
    pieces = advised(*FIT_ON)
    assert (
        len(pieces) == 2 and "--min-confidence" in pieces[1][1][-1]
    )  # since two parsers are clearly worse than all
    check(pieces + methods)


def test_with_a_development_set_the_commands_for_fewer_parsers_give_their_score():
    for part in "train", "test":
        Path(part, "parsers/learned.mrg").unlink()
        Path(part, "parsers/bagged.jsonl").write_bytes(Path(part, "parsers/lexical.jsonl").read_bytes())
    pieces = advised(*FIT_ON)
    assert "keeping only" in pieces[1][0]
    check(pieces)


def test_without_one_the_commands_give_the_score_at_once_or_on_the_halves(monkeypatch):
    copy("test", Path("test"), slice(None))
    fitted = recommend(monkeypatch, ["reparse"])
    pieces = advised()
    assert len(pieces) == 3 and "keeping only" in pieces[1][0]
    check(pieces)
    ((text, (fit, combine)),), halves, trees = fitted, (slice(110), slice(110, None)), []
    for seen, unseen in halves[::-1], halves:
        copy("test", Path("test"), seen)
        follow([fit])
        copy("test", Path("test"), unseen)
        trees += follow([combine])
    copy("test", Path("test"), slice(None))
    assert f"F1 {f1(trees)[0]}. That F1 is of the method as learned on one half" in text


def test_the_commands_carry_names_options_and_the_user_s_model():
    options = "--punctuation", ", . DT", "--drop-function-tags", "--encoding", "learned=latin-1"
    parses = ["my best=test/parsers/neural.jsonl", "test/parsers/lexical.jsonl", "test/parsers/learned.mrg"]
    training = [x.replace("test/", "train/") for x in parses]
    command("fit", "--method", "stack", "--gold", "train/gold.mrg", "-o", "mine", *options, *training)
    pieces = advised(*FIT_ON, "--model", "mine", *options[2:], parses=parses)
    assert "--model mine" in pieces[-1][1][0]
    check(pieces, *options[:2])


def test_parsers_in_one_table_are_not_advised_away():
    trees = Path("test/parsers/learned.mrg").read_text("utf-8").splitlines()
    gold = Path("test/gold.mrg").read_text("utf-8").splitlines()
    write(Path(), "all.tsv", "a\tb\tc", *(f"{g}\t{t}\t{t}" for g, t in zip(gold, trees)))
    assert not any("keeping only" in text for text, _ in advised(parses=["all.tsv"]))
