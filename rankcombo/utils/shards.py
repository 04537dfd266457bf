"""Run a job shard by shard, on this machine or on a Dask cluster, so that a rerun skips what is finished."""

from __future__ import annotations

import hashlib
import json
import pickle
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rankcombo.utils.broadcast import Broadcast
from rankcombo.utils.errors import Incidents, blaming
from rankcombo.utils.output import atomic_output
from rankcombo.utils.parallel import in_parallel
from rankcombo.utils.unfinished import remove_abandoned
from rankcombo.utils.version import __version__

if TYPE_CHECKING:
    from rankcombo.utils.cluster import Cluster

_KEY_DIGITS = 16  # of a hash, in a shard's name


class Sizes(NamedTuple):
    """How many trees were written and how many dropped for their confidence, with the tokens of each."""

    kept: int = 0
    kept_tokens: int = 0
    dropped: int = 0
    dropped_tokens: int = 0

    @classmethod
    def total(cls, parts: Iterable[Sizes]) -> Sizes:
        return cls(*map(sum, zip(*parts)))


class Written(NamedTuple):
    """Some sentences' output."""

    trees: bytes
    confidences: bytes
    sizes: Sizes


@dataclass
class Done:
    """A shard's results, its sentence count, the trouble in it, and the parsers that it held."""

    results: list[Any]  # to be saved, each must be ``Written``
    sentences: int
    incidents: Incidents
    parsers: list[str] = field(default_factory=list)
    pairs: Any = 0  # nested lists that count how the parsers disagreed, if that was asked for

    def save(self, path: Path) -> None:
        parts = [b"".join(result[side] for result in self.results) for side in (0, 1)]
        header = {
            "sentences": self.sentences,
            "trees": Sizes.total(result.sizes for result in self.results),
            "sizes": list(map(len, parts)),
            "troubles": [[*kind, *seen] for kind, seen in self.incidents.seen.items()],
            "doubts": list(self.incidents.doubts),
            "parsers": self.parsers,
            "pairs": self.pairs,
        }
        with atomic_output(path) as stream:
            stream.write(b"".join([json.dumps(header).encode(), b"\n", *parts]))

    @classmethod
    def load(cls, path: Path) -> Done | None:
        """None if the file is missing or damaged."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            line, _, body = path.read_bytes().partition(b"\n")
            header, incidents = json.loads(line), Incidents()
            incidents.seen = {
                (who, what, outcome): (n, place) for who, what, outcome, n, place in header["troubles"]
            }
            incidents.doubt(*header["doubts"])
            if len(body) == sum(header["sizes"]):
                cut = header["sizes"][0]
                written = Written(body[:cut], body[cut:], Sizes(*header["trees"]))
                return cls([written], header["sentences"], incidents, header["parsers"], header["pairs"])
        return None


def _run(job: Broadcast, model: str | None, shard: Any, path: Path | None) -> Done:
    done = Done.load(path) if path else None
    if done is None:
        with blaming(model):
            done = job.open()(shard)
        if path:
            done.save(path)
    return done


class ShardRunner:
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

    def run(self, job: Broadcast, shards: Iterable[Any], model: str | None) -> Iterator[Done]:
        """``model`` is the file to blame if the job fails."""
        if self.folder:
            self.prefix = hashlib.sha256(job.key + __version__.encode()).hexdigest()[:_KEY_DIGITS]
            self.folder.mkdir(parents=True, exist_ok=True)
        tasks = ((model, shard, self._path(shard)) for shard in shards)
        if self.cluster:
            return self.cluster.map(_run, job, tasks)
        return in_parallel(_run, ((job, *task) for task in tasks), self.n_jobs)

    def clear(self) -> None:
        """Remove this job's shards, once the output is whole."""
        if self.folder and self.prefix:
            for path in self.folder.glob(f"{self.prefix}-*.shard"):
                path.unlink(missing_ok=True)
            remove_abandoned(str(self.folder), r".*\.shard")
            with suppress(OSError):
                self.folder.rmdir()
