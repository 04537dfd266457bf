"""Workers that die, and a real Dask cluster on the loopback address."""

import os
import signal
import subprocess
import sys
import time

import joblib
import pytest

import rankcombo as rc
from rankcombo.utils.broadcast import Broadcast
from rankcombo.utils.cluster import Cluster

from support import lines, panel, run, write

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")
X, y = panel(400)
TREES = lines(y) * 40


def local_cluster(workers):
    return distributed.LocalCluster(
        host="127.0.0.1", dashboard_address=None, n_workers=workers, threads_per_worker=1
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, distributed.Client(cluster) as client:
        yield client


def midway(folder, *options):
    """A run that has finished some shards, and waits for the rest of its input."""
    command = [sys.executable, "-m", "rankcombo", "combine", "--method", "vote", "--shard-size", "500"]
    job = subprocess.Popen(
        [*command, *options, "-o", folder / "out", "-"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    job.stdin.write("".join(f"{tree}\n" for tree in TREES[:8000]))
    job.stdin.flush()
    while len(list(folder.glob("out.shards/*.shard"))) < 2 and job.poll() is None:
        time.sleep(0.02)
    return job


def finish(job):
    return job.communicate("".join(f"{tree}\n" for tree in TREES[8000:]), timeout=120)[1], job.returncode


def says_how_to_resume(errors):
    return errors.count("\n") == 1 and "To resume, run the same command again" in errors


def test_a_local_worker_is_killed(tmp_path):
    job = midway(tmp_path, "--jobs", "2", "--shards", tmp_path / "out.shards")
    next(c for c in psutil.Process(job.pid).children() if "resource_tracker" not in str(c.cmdline())).kill()
    errors, status = finish(job)
    assert (
        status == 1 and says_how_to_resume(errors) and "killed" in errors and not (tmp_path / "out").exists()
    )


def test_interruption_and_then_a_dask_worker_is_killed(client, tmp_path):
    job = midway(tmp_path, "--scheduler", client.scheduler.address)
    job.send_signal(signal.SIGINT)
    errors, status = finish(job)
    assert status == 130 and says_how_to_resume(errors), errors
    job = midway(tmp_path, "--scheduler", client.scheduler.address)
    os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)
    assert finish(job) == ("", 0)
    assert (tmp_path / "out").read_text().splitlines() == TREES and not (tmp_path / "out.shards").exists()


def test_the_scheduler_is_lost(tmp_path):
    with local_cluster(1) as cluster:
        job = midway(tmp_path, "--scheduler", cluster.scheduler_address)
    errors, status = finish(job)
    assert status == 1 and says_how_to_resume(errors) and "scheduler" in errors, errors


def test_a_cluster_that_has_no_worker_until_it_has_a_task(tmp_path):
    with local_cluster(0) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=100)
        arguments = "--scheduler", cluster.scheduler_address, write(tmp_path, "a", *TREES[:3])
        assert run("combine", "--method", "vote", *arguments, timeout=60).stdout.splitlines() == TREES[:3]


def test_a_worker_of_another_release(client, tmp_path):
    def pose_as(version):
        __import__("rankcombo").__version__ = version

    client.wait_for_workers(2)
    client.run(pose_as, "0.0.9")
    try:
        arguments = "combine", "--scheduler", client.scheduler.address, write(tmp_path, "a", *TREES[:3])
        assert "version 0.0.9" in run(*arguments, check=False).stderr
        with (
            joblib.parallel_config(backend="dask"),
            pytest.raises(rc.RankcomboError, match=r"version 0\.0\.9"),
        ):
            rc.ConstituentVoter().set_params(n_jobs=-1).predict(X)
    finally:
        client.run(pose_as, rc.__version__)


def test_the_job_is_sent_once(client, monkeypatch):
    sent, real = [], client.submit
    monkeypatch.setattr(
        client, "submit", lambda *call, **options: sent.extend(call) or real(*call, **options)
    )
    results = Cluster(client).map(lambda job, i: job.open()[i], Broadcast("abcdef"), zip(range(6)))
    assert "".join(results) == "abcdef" and sum(isinstance(item, Broadcast) for item in sent) == 1


def test_fitting_under_the_dask_backend(client):
    with joblib.parallel_config(backend="dask"):
        fitted = [rc.StackedCombiner(reranker=False, n_jobs=n).fit(X[:60], y[:60]) for n in (-1, None)]
    assert {model.held_out_f1_ for model in fitted} == {
        rc.StackedCombiner(reranker=False).fit(X[:60], y[:60]).held_out_f1_
    }
