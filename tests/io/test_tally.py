"""A file that mostly fails stops the run, whether one process reads it or several."""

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
        ([G, "Sorry.", "Sorry."], "line 2: .* 2 of the 3 .*no round brackets"),
        ([G + ")"], "line 1: .*closes more brackets"),
        ([G] + ["(())"] * 19, "line 2: .* 19 of the 20 .*marked as failed"),
        ([G + ")"] * 5000, "line 1: .* 200 of the 200"),
        (["(())"] * 5000, "line 1: .* 1,000 of the 1,000"),
        ([G] * 2500 + ["Sorry."] * 9000, r"line 25\d\d: .* of the [45],\d{3} "),
    ],
)
def test_most_of_a_file_fails(tmp_path, read, content, message):
    with pytest.raises(rc.RankcomboError, match=f"p, {message}"):
        read([write(tmp_path, "p", *content)])


@pytest.mark.parametrize("content", [["(())"], ["(())"] * 3, [G + ")"], [G, G, "Sorry."] * 1500])
def test_some_failures_are_borne(tmp_path, content):
    paths = [write(tmp_path, "p", *content), write(tmp_path, "q", *[G] * len(content))]
    assert len(rc.read_parses(paths)) == len(content)
    assert sum(shard.pieces["p"].count for shard in in_shards(paths)) == len(content)


def test_naming_the_format_accepts_failure_markers(tmp_path):
    assert len(rc.read_parses([write(tmp_path, "p", *["(())"] * 1200)], format="trees")) == 1200


def test_score_stops_in_parallel(tmp_path):
    files = write(tmp_path, "gold", *[G] * 30), write(tmp_path, "test", *[G + ")"] * 30)
    done = run("score", "--jobs", "2", "--gold", *files, check=False)
    assert "test, line 1: no tree was found" in done.stderr and not done.stdout
