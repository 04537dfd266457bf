import gc
import os
import pickle
import signal
import subprocess
import sys
import time
from operator import length_hint

import joblib
import psutil
import pytest

import rankcombo as rc
from rankcombo.utils.broadcast import Broadcast
from rankcombo.utils.parallel import in_parallel


def test_results_keep_their_order_past_one_window():
    assert list(in_parallel(pow, ((i, 2) for i in range(250)), 2)) == [i * i for i in range(250)]


def test_a_broadcast_is_unpickled_once_wherever_it_goes():
    broadcast = Broadcast([1, 2])
    one, other = (pickle.loads(pickle.dumps(broadcast)).open() for _ in range(2))
    assert one == [1, 2] and one is other and broadcast.open() is broadcast.open()


def test_an_error_in_making_a_task_comes_after_the_earlier_results():
    def tasks():
        yield from [(2, 2), (3, 2)]
        raise rc.RankcomboError("the third")

    results = in_parallel(pow, tasks(), 2)
    assert [next(results), next(results)] == [4, 9]
    with pytest.raises(rc.RankcomboError, match="the third"):
        next(results)


def test_a_dropped_run_spares_another_and_draws_no_more_tasks():
    def slowly(i):
        time.sleep(0.03)
        return i

    unread = iter(range(90))
    dropped, kept = in_parallel(slowly, zip(unread), 2), in_parallel(slowly, zip(range(30)), 2)
    assert next(dropped) == 0
    assert next(kept) == 0
    del dropped
    left = length_hint(unread)
    assert list(kept) == list(range(1, 30)) and 0 < left <= length_hint(unread) + 2


def test_a_run_that_is_dropped_alone_stops_its_tasks():
    results = in_parallel(lambda wait: time.sleep(wait) or os.getpid(), zip([0, 60, 60]), 2)
    worker = next(results)
    results.close()
    assert not psutil.pid_exists(worker)


@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_the_user_s_initializer_runs_beside_ours(backend):
    with joblib.parallel_config(backend=backend, initializer=gc.set_threshold, initargs=(1234,)):
        assert {threshold[0] for threshold in in_parallel(gc.get_threshold, [()] * 4, 2)} == {1234}
        assert set(in_parallel(signal.getsignal, [(signal.SIGINT,)] * 4, 2)) == {signal.SIG_IGN}


_KILLED_WHILE_SENDING = """
import os, signal, subprocess
from rankcombo.utils.errors import WorkLost
from rankcombo.utils.parallel import in_parallel

def large_result(main):
    os.kill(main, signal.SIGSTOP)  # so that the result fills the pipe
    subprocess.Popen(f"sleep 0.5; kill -KILL {os.getpid()}; kill -CONT {main}", shell=True)
    return bytes(10_000_000)

try:
    list(in_parallel(large_result, [(os.getpid(),)], 2))
except WorkLost as error:
    print(error)
print(*in_parallel(len, [(bytes(10_000_000),), ("ab",)], 2))
"""


@pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
def test_a_worker_that_is_killed_halfway_through_its_result_ends_the_run_and_spares_the_next():
    done = subprocess.run(
        [sys.executable, "-c", _KILLED_WHILE_SENDING], capture_output=True, text=True, timeout=40, check=True
    )
    lost, later = done.stdout.splitlines()
    assert "was killed" in lost and later == "10000000 2"
