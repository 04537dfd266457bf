"""Run tasks on a Dask cluster, and turn its failures into one line."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from rankcombo.utils.broadcast import Broadcast
from rankcombo.utils.errors import RankcomboError, WorkLost
from rankcombo.utils.parallel import check_version, submitted
from rankcombo.utils.version import PACKAGE, __version__

T = TypeVar("T")
_WORKER_WAIT = 300  # seconds, for a cluster's first worker
_CLOSE_WAIT = 3  # seconds, for a scheduler that may be gone
_AHEAD = 4  # tasks under way for each thread of the cluster


def _itself(broadcast: Broadcast) -> Broadcast:
    return broadcast


class Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client

    def check_versions(self) -> None:
        package = PACKAGE

        def installed() -> str:  # nested, so that it travels by value to a worker that lacks this module
            try:
                return str(__import__(package).__version__)
            except ImportError:
                return "none"

        for worker, version in self.client.run(installed).items():
            check_version(version, __version__, f"the worker {worker}")

    def map(
        self, function: Callable[..., T], job: Broadcast, tasks: Iterable[tuple[Any, ...]]
    ) -> Iterator[T]:
        """Yield ``function(job, *task)`` for each task, in order. The job is sent once."""
        with warnings.catch_warnings(action="ignore"):  # Dask would have a large argument scattered
            # As a task's result it is made again if the workers that hold it die; scattered data is not.
            sent = self.client.submit(_itself, job, pure=False)
        ahead = _AHEAD * max(sum(self.client.nthreads().values()), 1)
        return submitted(
            lambda *call: self.client.submit(*call, pure=False),
            function,
            ((sent, *task) for task in tasks),
            ahead,
        )


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise RankcomboError("--scheduler needs Dask. Install the extra rankcombo[dask].") from None
    for name in "distributed", "distributed.client", "tornado", "tornado.application", "asyncio":
        # They log with a traceback what is raised here.
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = Client(address)
    except (OSError, ValueError) as error:
        raise RankcomboError(f"no Dask scheduler answers at {address} ({error}). Start one.") from None
    try:
        try:
            # Wait with a task, since only a task starts the first worker of a cluster that adapts.
            client.submit(int, pure=False).result(timeout=_WORKER_WAIT)
        except TimeoutError:
            raise RankcomboError(
                f"no worker joined {address} in {_WORKER_WAIT} seconds. Start one."
            ) from None
        cluster = Cluster(client)
        cluster.check_versions()
        yield cluster
    except KilledWorker:
        raise WorkLost("a shard killed every worker that tried it. Give them more memory.") from None
    except RankcomboError:
        raise
    except BaseException as error:
        lost = client.status != "running" or type(error).__name__ in ("CommClosedError", "CancelledError")
        if isinstance(error, CancelledError) or (lost and not isinstance(error, KeyboardInterrupt)):
            raise WorkLost(
                f"the connection to the scheduler at {address} was lost. Start it again."
            ) from None
        raise
    finally:
        with suppress(Exception):
            client.close(timeout=_CLOSE_WAIT)
