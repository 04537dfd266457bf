import os
import stat
import subprocess
import sys

import pytest

from rankcombo.utils.output import atomic_output

from support import G, write


@pytest.mark.parametrize("path", ["/dev/stdout", "/dev/fd/1", "link"])
def test_a_descriptor_is_written_through(tmp_path, path):
    (tmp_path / "link").symlink_to("/dev/stdout")
    command = [
        sys.executable,
        "-m",
        "rankcombo",
        "combine",
        "--method",
        "vote",
        "-o",
        path,
        write(tmp_path, "a", G),
    ]
    with open(write(tmp_path, "log", "earlier"), "a") as log:
        subprocess.run(command, stdout=log, cwd=tmp_path, check=True)
    assert (tmp_path / "log").read_text() == f"earlier\n{G}\n"


def test_links_and_pipes_stay_what_they_are(tmp_path):
    (tmp_path / "link").symlink_to(write(tmp_path, "file", "earlier"))
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    for name in "link", "pipe":
        with atomic_output(tmp_path / name) as stream:
            stream.write(b"new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "file").read_bytes() == os.read(
        reader, 9
    ) == b"new"


@pytest.mark.parametrize("mode", [0o600, 0o640])
def test_the_partial_file_is_as_private_as_the_one_it_replaces(tmp_path, mode):
    os.chmod(path := write(tmp_path, "file", "earlier"), mode)
    with atomic_output(path):
        assert [stat.S_IMODE(part.stat().st_mode) for part in tmp_path.glob(".*")] == [0o600]
    assert stat.S_IMODE(os.stat(path).st_mode) == mode


def test_the_longest_name_can_be_written(tmp_path):
    with atomic_output(path := tmp_path / ("é" * 127)) as stream:
        stream.write(b"new")
    assert [*tmp_path.iterdir()] == [path]
