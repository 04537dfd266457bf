import bz2
import gzip
import json
import lzma
import os
import pty
import subprocess
import sys
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from xopen import xopen

import rankcombo as rc
from rankcombo.io.folder import in_path_order
from rankcombo.io.lines import open_bytes

from support import FLAT, G, first, line, lines, panel, run, write

X, y = panel(60)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    parses = [write(folder, f"{name}.mrg", *(first(sample[name]) for sample in X)) for name in X[0]]
    gold, model = write(folder, "gold.mrg", *map(line, y)), folder / "model.joblib"
    run("fit", "--gold", gold, "--method", "merit", "--set", "level=overall", "-o", model, *parses)
    return gold, model, parses


def test_fit_combine_score(files):
    gold, model, parses = files
    combined = run("combine", "--model", model, *parses[::-1]).stdout
    assert combined.splitlines() == lines(rc.load(model).predict(rc.read_parses(parses)))
    ours, best = json.loads(
        run("score", "--json", "--gold", gold, "ours=-", parses[0], stdin=combined).stdout
    )
    assert (ours["name"], ours["sentences"], best["name"]) == ("ours", 60, "good")
    assert ours["f1"] == pytest.approx(100 * rc.evaluate(y, combined.splitlines()).f1)
    assert ours["f1"] > best["f1"]


@pytest.mark.parametrize(("module", "name"), [(gzip, "out.gz"), (bz2, "out.bz2"), (lzma, "out.xz")])
def test_output_is_compressed_by_its_name(tmp_path, module, name):
    path = tmp_path / name
    run("combine", "--method", "vote", "-o", path, "-", stdin=G)
    assert module.decompress(path.read_bytes()).decode() == G + "\n"


def test_zstd_output_keeps_its_format_and_its_parser_s_name(tmp_path):
    run("combine", "--method", "vote", "-o", path := tmp_path / "mine.jsonl.zst", "-", stdin=G)
    assert path.read_bytes().startswith(b"\x28\xb5\x2f\xfd")  # the format's magic number
    with xopen(path) as lines:
        assert json.loads(lines.read())["tree"] == G
    assert list(rc.read_parses([path])[0]) == ["mine"]


def test_an_output_s_name_gives_its_format_in_any_case(tmp_path):
    run("combine", "--method", "vote", "-o", path := tmp_path / "OUT.JSONL.GZ", "-", stdin=G)
    with open_bytes(str(path)) as lines:
        assert json.loads(lines.read())["tree"] == G


def test_a_file_can_be_scored_against_itself(files):
    entries = json.loads(run("score", "--json", "--gold", files[0], files[2][0], files[2][0]).stdout)
    assert [(entry["name"], entry["p_value"]) for entry in entries] == [("good", None), ("good#2", 1)]


def test_inspect(files):
    shown = run("inspect", files[1]).stdout
    assert "overall" in shown and f"{rc.load(files[1]).weights_['good']['*']:.2f}" in shown


@pytest.mark.parametrize(
    ("root", "expected"), [("ROOT", f"(ROOT{G[4:]}"), ("", f"({G[4:]}"), ("none", G[5:-1])]
)
def test_root_label(root, expected):
    assert (
        run("combine", "--method", "mbr", "--set", "alpha=1", "--root", root, "-", stdin=G).stdout
        == expected + "\n"
    )


def test_mistakes_get_one_line(files, tmp_path):
    gold, model, parses = files
    output = write(tmp_path, "out", "earlier")
    for arguments, message in [
        (["--model", model, "missing.mrg"], "missing.mrg: No such file"),
        (["--model", gold, *parses], "not a rankcombo model"),
        (["--model", model, f"other={parses[0]}"], "never saw the parser 'other'"),
        (["--method", "bayes", *parses], "Fit it first"),
        (["--method", "mbr", "--set", "beta=1", *parses], "no setting 'beta'"),
        (["--model", model, parses[0], write(tmp_path, "poor", line(y[0]))], "poor has 1"),
        (["--model", model, f"good={output}"], "is also an input"),
    ]:
        errors = run("combine", "-o", output, *arguments, check=False).stderr
        assert message in errors and len(errors.splitlines()) == 1
    assert (tmp_path / "out").read_text() == "earlier\n" and sorted(os.listdir(tmp_path)) == ["out", "poor"]


def test_progress_bars_only_on_a_terminal(files):
    arguments = ["score", "--gold", files[0], files[2][0]]
    assert run(*arguments).stderr == ""
    reader, terminal = pty.openpty()
    environment = os.environ | {"TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    subprocess.run(
        [sys.executable, "-m", "rankcombo", *arguments], stderr=terminal, env=environment, check=True
    )
    os.write(terminal, b".")
    assert b"scoring" in os.read(reader, 1000)


def test_a_name_that_the_locale_cannot_write(tmp_path):
    trees = write(tmp_path, "解析.mrg", G)
    done = run(
        "score", "--gold", trees, trees, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, close_fds=True
    )
    assert "解析" in done.stdout


@pytest.mark.parametrize(
    "arguments",
    [["report", "-o", "page"], ["audit", "-o", "page"], ["audit"], ["audit", "--json"], ["score"]],
)
def test_a_file_name_that_is_not_utf8(tmp_path, arguments):
    gold = write(tmp_path, os.fsdecode(b"caf\xe9.mrg"), *[G] * 9, FLAT)
    done = run(*arguments, "--gold", gold, write(tmp_path, os.fsdecode(b"na\xefve"), *[G] * 10), cwd=tmp_path)
    assert "\\udce" in (done.stdout or (tmp_path / "page").read_text())


def test_a_folder_has_the_same_order_on_windows():
    names = ["B.mrg", "a/z.mrg", "a.mrg", "c.mrg"]
    for kind in PurePosixPath, PureWindowsPath:
        assert [path.as_posix() for path in in_path_order(map(kind, names[::-1]))] == names
