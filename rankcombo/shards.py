"""Run a job shard by shard, on this machine or on a Dask cluster, so that a rerun skips what is finished."""

from __future__ import annotations

import hashlib
import json
import pickle
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib

from rankcombo import __version__
from rankcombo.errors import Incidents, RankcomboError, blaming
from rankcombo.io.write import atomic_output
from rankcombo.parallel import Parcel, in_parallel


@dataclass
class TextShard:
    name: str
    first: int
    lines: list[bytes]


@dataclass
class Done:
    """A shard's part of the output and of the confidence file, its sentence count, and the trouble in it."""

    parts: tuple[bytes, bytes]
    sentences: int
    incidents: Incidents

    def save(self, path: Path) -> None:
        troubles = [[*kind, *seen] for kind, seen in self.incidents.seen.items()]
        header = {"sentences": self.sentences, "sizes": list(map(len, self.parts)), "troubles": troubles}
        with atomic_output(path) as stream:
            stream.write(b"".join([json.dumps(header).encode(), b"\n", *self.parts]))

    @classmethod
    def load(cls, path: Path) -> Done | None:
        """None if the file is missing or damaged."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            line, _, body = path.read_bytes().partition(b"\n")
            header, incidents = json.loads(line), Incidents()
            incidents.seen = {
                (who, what, outcome): (n, place) for who, what, outcome, n, place in header["troubles"]
            }
            if len(body) == sum(header["sizes"]):
                return cls(
                    (body[: header["sizes"][0]], body[header["sizes"][0] :]), header["sentences"], incidents
                )
        return None


def _run(job: Parcel, model: str | None, shard: Any, path: Path | None) -> Done:
    done = Done.load(path) if path else None
    if done is None:
        with blaming(model):
            done = job.open()(shard)
        if path:
            done.save(path)
    return done


@contextmanager
def on_cluster(scheduler: str | None) -> Iterator[None]:
    with ExitStack() as stack:
        if scheduler:
            try:
                from distributed import Client

                stack.enter_context(Client(scheduler))
            except ImportError:
                raise RankcomboError("--scheduler needs Dask. Install the extra rankcombo[dask].") from None
            except (OSError, ValueError) as error:
                raise RankcomboError(
                    f"no Dask scheduler answers at {scheduler} ({error}). Start one."
                ) from None
            stack.enter_context(joblib.parallel_config(backend="dask", wait_for_workers_timeout=300))
        yield


class ShardRunner:
    """With a ``folder``, each finished shard is kept there, under a name that the job and its input decide."""

    def __init__(self, job: Parcel, n_jobs: int | None, folder: str | None, model: str | None) -> None:
        self.job, self.n_jobs, self.model = job, n_jobs, model
        self.folder = Path(folder).absolute() if folder else None
        self.prefix = hashlib.sha256(job.key + __version__.encode()).hexdigest()[:12]

    def _path(self, shard: Any) -> Path | None:
        if self.folder is None:
            return None
        content = hashlib.sha256(pickle.dumps(shard, 5)).hexdigest()[:16]
        return self.folder / f"{self.prefix}-{shard.first:012d}-{content}.shard"

    def run(self, shards: Iterable[Any]) -> Iterator[Done]:
        if self.folder:
            self.folder.mkdir(parents=True, exist_ok=True)
        return in_parallel(
            _run, ((self.job, self.model, shard, self._path(shard)) for shard in shards), self.n_jobs
        )

    def clear(self) -> None:
        """Remove this job's shards, once the output is whole."""
        if self.folder:
            for path in self.folder.glob(f"*{self.prefix}-*.shard*"):
                path.unlink(missing_ok=True)
            with suppress(OSError):
                self.folder.rmdir()
