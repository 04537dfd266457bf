"""``combine --min-confidence``, and the report's table of what it keeps."""

import json

import pytest

import rankcombo as rc
from rankcombo.cli import main

from support import cli_runner, first, line, panel, write

X, y = panel(40)
FAILED = "(TOP ())"


def call(*arguments):
    return cli_runner().invoke(main, list(map(str, arguments)))


@pytest.fixture
def files(tmp_path):
    """Every parser fails on the last sentence."""
    return [write(tmp_path, name, *(first(sample[name]) for sample in X[:-1]), FAILED) for name in X[0]]


@pytest.mark.parametrize("sharded", [False, True])
def test_only_sure_trees_are_kept_and_lines_hold(files, tmp_path, sharded):
    everything = call("combine", "--confidence", tmp_path / "all", *files).stdout.splitlines()
    sure = [json.loads(entry)["confidence"] for entry in (tmp_path / "all").read_text().splitlines()]
    least = sorted(sure)[25]
    more = ["--shards", tmp_path / "shards", "--shard-size", 7] if sharded else []
    done = call("combine", "--min-confidence", least, "--confidence", tmp_path / "some", *more, *files)
    assert done.stdout.splitlines() == [tree if p >= least else FAILED for tree, p in zip(everything, sure)]
    assert f"Kept {sum(p >= least for p in sure)} of 40 trees" in done.stderr
    assert (tmp_path / "some").read_text() == (tmp_path / "all").read_text()


def test_a_failed_parse_is_not_counted_as_kept(files):
    assert "Kept 39 of 40" in call("combine", "--min-confidence", 0, "--root", "none", *files).stderr


@pytest.mark.parametrize(
    "method, least, message",
    [("vote", 0.5, "gives no confidence"), ("chart", 90, "from 0 to 1"), ("chart", "nan", "from 0 to 1")],
)
def test_refusals(files, tmp_path, method, least, message):
    done = call("combine", "--method", method, "--min-confidence", least, "-o", tmp_path / "out", *files)
    assert done.exit_code and message in done.stderr and not (tmp_path / "out").exists()


def test_the_reports_thresholds_keep_what_it_says(files, tmp_path):
    gold = write(tmp_path, "gold", *map(line, y))
    call("report", "--gold", gold, "-o", tmp_path / "page", "--tables", tmp_path / "tables", *files)
    tables = {table["title"]: table["rows"] for table in json.loads((tmp_path / "tables").read_text())}
    rows = tables["F1 of the surest sentences"]
    assert len(rows) > 5
    for share, f1, count, least in rows[::3]:
        trees = call("combine", "--min-confidence", least, *files).stdout.splitlines()
        kept = [pair for pair in zip(y, trees) if pair[1] != FAILED]
        assert (count, share) == (len(kept), round(100 * (len(kept) / 40)))
        assert f1 == pytest.approx(100 * rc.evaluate(*zip(*kept)).f1)
