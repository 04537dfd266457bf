import gzip
import os
import pickle

import joblib
import numpy as np
import pytest

import rankcombo as rc
from rankcombo.utils.version import FORMAT_VERSION

from support import ROOT, panel

X, y = panel(60)
SAVED = ROOT / "tests" / "data"


class Trap:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return os.mkdir, (self.path,)


@pytest.fixture
def path(tmp_path):
    rc.save(rc.MBRSelector(conventions=rc.Conventions(separators="")).fit(X, y), tmp_path / "model")
    return tmp_path / "model"


def test_the_file_is_plain_joblib(path):
    content = joblib.load(path)
    assert (content["format_version"], content["library_version"]) == (FORMAT_VERSION, rc.__version__)
    assert content["parsers"] == ["fair", "good", "poor"]
    assert b"rankcombo." not in pickle.dumps(content)
    assert rc.load(path).conventions == rc.Conventions(separators="")


@pytest.mark.parametrize("compress", [0, 3, "xz"])
def test_numeric_arrays_survive(path, compress):
    arrays = [
        np.arange(6).reshape(2, 3).T,
        np.array([0.5], dtype=">f4"),
        np.array(["ab"]),
        np.zeros((0, 2), bool),
    ]
    content = joblib.load(path)
    content["model"]["state"]["extra_"] = arrays
    joblib.dump(content, path, compress=compress)
    for loaded, array in zip(rc.load(path).extra_, arrays, strict=True):
        np.testing.assert_array_equal(loaded, array)


@pytest.mark.parametrize(
    "hide",
    [lambda x: x, lambda x: np.array([x], dtype=object), lambda x: np.array([(x,)], dtype=[("a", "O")])],
)
def test_no_code_runs_unless_trusted(path, tmp_path, hide):
    joblib.dump(joblib.load(path) | {"extra": hide(Trap(tmp_path / "ran"))}, path)
    with pytest.raises(rc.RankcomboError, match="trusted=True"):
        rc.load(path)
    assert not (tmp_path / "ran").exists()
    assert isinstance(rc.load(path, trusted=True), rc.MBRSelector)
    assert (tmp_path / "ran").exists()


def test_truncated_foreign_and_newer_files(path):
    content, data = joblib.load(path), path.read_bytes()
    for size in (0, 1, len(data) // 2, len(data) - 1):
        path.write_bytes(data[:size])
        with pytest.raises(rc.RankcomboError, match="truncated"):
            rc.load(path)
    for other, message in [([1], "not a rankcombo model"), (content | {"format_version": 99}, "Upgrade")]:
        joblib.dump(other, path)
        with pytest.raises(rc.RankcomboError, match=message):
            rc.load(path)


def test_a_failed_save_leaves_the_old_file(path):
    before, model = path.read_bytes(), rc.load(path)
    model.extra_ = lambda: None
    with pytest.raises(rc.RankcomboError, match="cannot be saved"):
        rc.save(model, path)
    assert path.read_bytes() == before and os.listdir(path.parent) == ["model"]


def doubled(kind, times):
    value = kind()
    for _ in range(times):
        value = kind([value, value])
    return value


BOMBS = {
    "lists that share": lambda: pickle.dumps(
        {"format": "rankcombo", "format_version": 1, "model": doubled(list, 40)}
    ),
    "a list in itself": lambda: b"\x80\x04]2a.",
    "a key that shares": lambda: b"\x80\x04})" + b"2\x86" * 60 + b"Ns.",
    "a deep key": lambda: b"\x80\x04})" + b"\x85" * 900_000 + b"Ns.",
    "empty sets": lambda: b"\x80\x04" + pickle.EMPTY_SET * 50_000_000,
    "one long text many times": lambda: pickle.dumps(["x" * 1_000_000] * 1000),
}


@pytest.mark.parametrize("bomb", BOMBS)
def test_a_small_file_that_unfolds_enormously(tmp_path, bomb):
    (tmp_path / "bomb").write_bytes(gzip.compress(BOMBS[bomb](), 1))
    with pytest.raises(rc.RankcomboError, match="bomb: the model is past the limit"):
        rc.load(tmp_path / "bomb")
