"""Count files' brackets, by the default score or by EVALB's rules, in one process or in several."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rankcombo.io.lockstep import Row, lockstep
from rankcombo.io.pieces import FileShard, shards_of
from rankcombo.io.plausibility import watched
from rankcombo.io.source import Source
from rankcombo.metrics import evalb, parseval
from rankcombo.metrics.parseval import Totals, Wanted
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.errors import Incidents
from rankcombo.utils.progress import progress
from rankcombo.utils.runner import Job, Place, Runner, results_of
from rankcombo.utils.shards import ShardResult

Scoring = Conventions | evalb.Parameters
_SHARD = 20_000  # sentences


@dataclass(frozen=True)
class _Rows:
    sources: Sequence[Source]  # the first is the gold one
    rows: Iterable[Row]
    incidents: Incidents  # to which the sources report


def _read_whole(whole: _Rows, incidents: Incidents) -> list[tuple[int, _Rows]]:
    return [(1, whole)]


def _read_shard(shard: FileShard, incidents: Incidents) -> list[tuple[int, _Rows]]:
    gold, *others = shard.pieces.values()
    sources = [gold.opened(incidents.strictly()), *(piece.opened(incidents) for piece in others)]
    return [(shard.first, _Rows(sources, lockstep(sources, True, shard.first), incidents))]


@dataclass(frozen=True)
class _Counting:
    rules: Scoring
    wanted: Wanted

    def __call__(self, batch: _Rows, place: Place) -> list[list[Totals]]:
        sources, rows, incidents = batch.sources, batch.rows, batch.incidents
        if not isinstance(self.rules, Conventions):
            return [evalb.count_rows(sources, rows, self.rules, incidents, self.wanted, place.first)]
        rows = watched(sources, rows, self.rules, incidents) if place.first == 1 else rows
        return [parseval.count_rows(sources, rows, self.rules, incidents, self.wanted, place.first)]


def count_files(
    sources: Sequence[Source], rules: Scoring, incidents: Incidents, wanted: Wanted, n_jobs: int | None
) -> list[Totals]:
    """The first source is the gold one. One process takes all the input as one shard, which it streams."""
    stages = [_Counting(rules, wanted)]
    results: Iterable[ShardResult]
    if n_jobs in (None, 1):
        whole = _Rows(sources, progress(lockstep(sources, gold=True), "scoring"), incidents)
        results = Runner(1).run(Job(_read_whole, stages), [whole])
    else:
        shards = shards_of({str(i): source for i, source in enumerate(sources)}, _SHARD, gold=True)
        results = Runner(n_jobs).run(Job(_read_shard, stages, incidents.strict), shards)
        results = progress(results, "scoring", " shards")
    counted = [Totals() for _ in sources[1:]]
    for parts in results_of(results, incidents):
        for totals, part in zip(counted, parts):
            totals.update(part)
    return counted
