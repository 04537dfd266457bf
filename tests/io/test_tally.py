"""A file whose first part is mostly unreadable stops the run, whether one process reads it or several."""

import pytest

import rankcombo as rc
from rankcombo.io.pieces import shards_of
from rankcombo.io.read import open_panel
from rankcombo.utils.errors import Incidents

from support import G, run, write

pytestmark = pytest.mark.filterwarnings("ignore::rankcombo.RankcomboWarning")


def in_shards(paths):
    return list(shards_of(open_panel(paths, Incidents()), 50))


@pytest.mark.parametrize("read", [rc.read_parses, in_shards])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([G, "Sorry.", "Sorry."], "line 2: .* 2 of the first 3 .*no round brackets"),
        ([G + ")"], "line 1: .*closes more brackets"),
        ([G + ")"] * 5000, "line 1: .* 500 of the first 500"),
    ],
)
def test_most_of_a_file_fails(tmp_path, read, content, message):
    with pytest.raises(rc.RankcomboError, match=f"p, {message}"):
        read([write(tmp_path, "p", *content)])


@pytest.mark.parametrize("content", [["(())"], ["(())"] * 3, [G + ")"], [G, G, "Sorry."] * 1500])
def test_some_failures_are_borne(tmp_path, content):
    paths = [write(tmp_path, "p", *content), write(tmp_path, "q", *[G] * len(content))]
    assert len(rc.read_parses(paths)) == len(content)
    assert sum(len(shard.pieces["p"].items) for shard in in_shards(paths)) == len(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([G] + ["(())"] * 19, "p: .* 19 of the first 20 .*marked as failed"),
        (["(TOP ())"] * 1200, "p: .* 500 of the first 500"),
        ([G] * 2500 + ["Sorry."] * 9000, r"p, line 2501: .*\(9000 times"),
    ],
)
def test_marked_and_late_failures_are_counted(tmp_path, content, message):
    with pytest.warns(rc.RankcomboWarning, match=message):
        assert len(rc.read_parses([write(tmp_path, "p", *content)])) == len(content)


def test_score_stops_in_parallel(tmp_path):
    files = write(tmp_path, "gold", *[G] * 30), write(tmp_path, "test", *[G + ")"] * 30)
    done = run("score", "--jobs", "2", "--gold", *files, check=False)
    assert "test, line 1: no tree was found" in done.stderr and not done.stdout
