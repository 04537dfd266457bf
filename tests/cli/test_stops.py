"""Interrupted and killed runs, and outputs that cannot be written: nothing hangs, lingers or is damaged."""

import gzip
import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from support import G, lines, panel, run, write

COMMAND = [sys.executable, "-m", "rankcombo"]
TREES = lines(panel(400)[1])


@pytest.fixture
def earlier(tmp_path):
    """An output file from an earlier run, which must come through untouched and alone."""
    (tmp_path / "out").mkdir()
    yield write(tmp_path / "out", "trees", "earlier")
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["earlier\n"]


@pytest.fixture(scope="module")
def long_input(tmp_path_factory):
    return write(tmp_path_factory.mktemp("long"), "trees", *TREES * 1000)


@contextmanager
def started(*arguments, command=COMMAND):
    """In a process group of its own, as in a terminal."""

    def in_a_terminal():
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        [*command, *map(str, arguments)], stderr=subprocess.PIPE, text=True, preexec_fn=in_a_terminal
    ) as job:
        try:
            yield job
        finally:
            with suppress(ProcessLookupError):
                os.killpg(job.pid, signal.SIGKILL)


def wait_for(job, condition):
    while not condition():
        assert job.poll() is None, job.stderr.read()
        time.sleep(0.005)


def is_writing(folder):
    with suppress(FileNotFoundError):
        return any(path.stat().st_size for path in folder.glob(".*"))


def has_workers(job):
    with suppress(psutil.Error):
        return any("LokyProcess" in " ".join(child.cmdline()) for child in psutil.Process(job.pid).children())


@pytest.mark.parametrize(
    ("jobs", "number", "gaps"),
    [
        (1, signal.SIGINT, []),
        (1, signal.SIGTERM, []),
        (2, signal.SIGTERM, []),
        (2, signal.SIGINT, [0.01, 0.02]),
    ],
)
def test_interruption(tmp_path, earlier, long_input, jobs, number, gaps):
    with started("combine", "--jobs", jobs, "--shard-size", 500, "-o", earlier, long_input) as job:
        wait_for(job, lambda: is_writing(tmp_path / "out"))
        for gap in [0, *gaps]:
            time.sleep(gap)
            (os.killpg if number == signal.SIGINT else os.kill)(job.pid, number)
        assert (job.communicate(timeout=60)[1], job.returncode) == ("Interrupted.\n", 130)


def test_interruption_while_the_workers_start(earlier, long_input):
    with started("combine", "--jobs", 2, "--method", "vote", "-o", earlier, long_input) as job:
        wait_for(job, lambda: has_workers(job))
        time.sleep(0.05)
        os.killpg(job.pid, signal.SIGINT)
        assert (job.communicate(timeout=60)[1], job.returncode) == ("Interrupted.\n", 130)


ON_IMPORT = """
import signal, sys
class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
def swallowed():
    try:
        signal.raise_signal(signal.SIGINT)
    except BaseException:
        pass
def hook(event, arguments):
    if event == "import" and arguments[0] == {!r}:
        {}
sys.addaudithook(hook)
from rankcombo.__main__ import run
run()
"""


@pytest.mark.parametrize(
    ("module", "how"),
    [
        ("click", "signal.raise_signal(2)"),
        ("datetime", "signal.raise_signal(2)"),
        ("numpy", "Finalised(); signal.raise_signal(2)"),
        ("numpy", "swallowed(); signal.raise_signal(2)"),
    ],
)
def test_interruption_while_libraries_load(earlier, long_input, module, how):
    """Where a library swallows the first Ctrl-C, the next stops the run."""
    with started(
        "combine", "-o", earlier, long_input, command=[sys.executable, "-c", ON_IMPORT.format(module, how)]
    ) as job:
        assert (job.communicate(timeout=60)[1], job.returncode) == ("Interrupted.\n", 130)


def test_a_killed_run_leaves_no_worker_and_the_next_run_no_partial_file(tmp_path, long_input):
    (out := tmp_path / "out").mkdir()
    arguments = "combine", "--method", "vote", "--shards", out / "shards", "-o", out / "trees"
    with started(*arguments, "--jobs", 2, long_input) as job:
        wait_for(job, lambda: is_writing(out))
        children = psutil.Process(job.pid).children(recursive=True)
        run("combine", "--method", "vote", "-o", out / "trees", write(tmp_path, "short", G))
        assert len(list(out.glob(".*.part"))) == 1  # a live run's is spared
        job.kill()
        job.communicate(timeout=60)  # which waits for all who share its standard error
        left = psutil.wait_procs(children, timeout=1)[1]
        assert len(children) >= 2 and all(child.status() == psutil.STATUS_ZOMBIE for child in left)
    write(out / "shards", ".other-1.shard.0123abcd.part", "half a shard")
    run(*arguments, tmp_path / "short")
    assert [path.name for path in out.rglob("*") if path.is_file()] == ["trees"]


def test_a_resumed_run_notices_a_change_that_keeps_size_and_time(tmp_path):
    trees = write(tmp_path, "trees", *[G] * 9000, "(broken")
    arguments = (
        "combine",
        "--method",
        "vote",
        "--shard-size",
        2000,
        "--shards",
        tmp_path / "shards",
        "--strict",
    )
    run(*arguments, trees, check=False)
    for shard in (tmp_path / "shards").iterdir():
        shard.write_bytes(shard.read_bytes().replace(b"(TOP", b"(OLD"))
    before = os.stat(trees)
    write(tmp_path, "trees", G.replace("Owls", "Cats"), *[G] * 8999, "(S abc)")
    os.utime(trees, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert os.stat(trees).st_size == before.st_size
    output = run(*arguments, trees).stdout.splitlines()
    assert output[0] == G.replace("Owls", "Cats") and output[5000] == G.replace("(TOP", "(OLD")


@pytest.mark.parametrize(
    "command", [["fit", "--gold", "absent"], ["train-parser"], ["report", "--gold", "absent"]]
)
def test_an_output_that_cannot_be_written_is_refused_before_any_input_is_read(earlier, command):
    os.chmod(earlier, 0o444)
    for output, message in (
        (earlier, "is read-only"),
        ("/proc/model", "cannot write"),
        ("", "cannot write"),
        ("/dev/full", "No space"),
    ):
        assert message in run(*command, "-o", output, "absent", check=False).stderr


def no_room():
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))


def test_a_full_disk(tmp_path, earlier):
    arguments = "combine", "--method", "vote", write(tmp_path, "trees", *[G] * 500)
    assert "free space" in run(*arguments, "-o", earlier, check=False, preexec_fn=no_room).stderr
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, *arguments], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "No space" in done.stderr


def test_a_report_is_replaced_only_with_its_tables(tmp_path, earlier):
    trees = write(tmp_path, "trees", G)
    command = [*COMMAND, "report", "--gold", trees, "-o", earlier, "--tables", "/dev/stdout", trees]
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and "earlier output is unchanged" in done.stderr


@pytest.mark.parametrize("options", [[], ["--jobs", "2", "--shard-size", "100"]])
def test_a_closed_pipe(tmp_path, options):
    (tmp_path / "trees.gz").write_bytes(gzip.compress(f"{G}\n".encode() * 20000))
    command = [*COMMAND, "combine", "--method", "vote", *options, tmp_path / "trees.gz"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as job:
        job.stdout.readline()
        job.stdout.close()
        assert (job.stderr.read(), job.wait()) == (b"", 141)


def test_a_truncated_archive(tmp_path, earlier):
    (tmp_path / "cut.gz").write_bytes(gzip.compress(f"{G}\n".encode() * 30000)[:-200])
    assert (
        "truncated"
        in run("combine", "--method", "vote", "-o", earlier, tmp_path / "cut.gz", check=False).stderr
    )


def test_an_output_that_is_an_input_under_another_name(tmp_path, earlier):
    (tmp_path / "link").symlink_to(earlier)
    assert "also an input" in run("parse", "-o", tmp_path / "link", earlier, check=False).stderr
