"""The one way in which input becomes results: shard by shard, through a list of stages.

It runs on one core, on several or on a Dask cluster, and knows nothing of what the stages do.
"""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rankcombo.utils.broadcast import Broadcast
from rankcombo.utils.errors import Incidents, blaming
from rankcombo.utils.parallel import in_parallel
from rankcombo.utils.shards import ShardResult
from rankcombo.utils.unfinished import remove_abandoned
from rankcombo.utils.version import __version__

if TYPE_CHECKING:
    from rankcombo.utils.cluster import Cluster

_KEY_DIGITS = 16  # of a hash, in a shard's name


class Place(NamedTuple):
    """Where a batch lies in the input, and the result of its shard, in which a stage counts what it meets."""

    first: int  # the number of its first sentence
    shard: ShardResult


Stage = Callable[[Any, Place], Any]  # from what the stage before made of a batch


@dataclass(frozen=True)
class Job:
    read: Callable[
        [Any, Incidents], Iterable[tuple[int, Any]]
    ]  # a shard's batches, each with its first number
    stages: Sequence[Stage]  # the last one gives a list of results
    strict: bool = False
    model_file: str | None = None  # to blame if a stage fails


def through(stages: Sequence[Stage], batch: Any, place: Place | None = None) -> Any:
    """Apply the stages to one batch. With no ``place``, what they count is dropped."""
    place = place or Place(1, ShardResult([], 0, Incidents()))
    for stage in stages:
        batch = stage(batch, place)
    return batch


def _run_shard(shared: Broadcast, shard: Any, path: Path | None) -> ShardResult:
    if path and (saved := ShardResult.load(path)):
        return saved
    job: Job = shared.open()
    result = ShardResult([], 0, Incidents(job.strict))
    for first, batch in job.read(shard, result.incidents):
        result.sentences += len(batch) if isinstance(batch, Sized) else 0
        with blaming(job.model_file):
            result.results += through(job.stages, batch, Place(first, result))
    if path:
        result.save(path)
    return result


class Runner:
    """With a ``folder``, each finished shard is kept there, under a name that the job and its input decide."""

    def __init__(self, n_jobs: int | None, folder: str | None = None) -> None:
        self.n_jobs = n_jobs
        self.cluster: Cluster | None = None
        self.folder = Path(folder).absolute() if folder else None
        self.prefix = ""

    def _path(self, shard: Any) -> Path | None:
        if self.folder is None:
            return None
        content = hashlib.sha256(pickle.dumps(shard, pickle.HIGHEST_PROTOCOL)).hexdigest()[:_KEY_DIGITS]
        return self.folder / f"{self.prefix}-{shard.first:012d}-{content}.shard"

    def run(self, job: Job, shards: Iterable[Any]) -> Iterator[ShardResult]:
        shared = Broadcast(job)
        if self.folder:
            self.prefix = hashlib.sha256(shared.key + __version__.encode()).hexdigest()[:_KEY_DIGITS]
            self.folder.mkdir(parents=True, exist_ok=True)
        tasks = ((shard, self._path(shard)) for shard in shards)
        if self.cluster:
            return self.cluster.map(_run_shard, shared, tasks)
        return in_parallel(_run_shard, ((shared, *task) for task in tasks), self.n_jobs)

    def clear(self) -> None:
        """Remove this job's shards, once the output is whole."""
        if self.folder and self.prefix:
            for path in self.folder.glob(f"{self.prefix}-*.shard"):
                path.unlink(missing_ok=True)
            remove_abandoned(str(self.folder), r".*\.shard")
            with suppress(OSError):
                self.folder.rmdir()


def results_of(shards: Iterable[ShardResult], incidents: Incidents) -> Iterator[Any]:
    """Give the shards' results one by one, and gather their trouble."""
    for shard in shards:
        incidents.update(shard.incidents)
        yield from shard.results
