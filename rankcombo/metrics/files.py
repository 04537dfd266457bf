"""Count files' brackets, by the default score or by EVALB's rules, in one process or in several."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rankcombo.io.lockstep import Row, lockstep
from rankcombo.io.pieces import FileShard, shards_of
from rankcombo.io.plausibility import watched
from rankcombo.io.source import Source
from rankcombo.metrics import evalb, parseval
from rankcombo.metrics.parseval import Totals, Wanted
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.errors import Incidents
from rankcombo.utils.progress import progress

Scoring = Conventions | evalb.Parameters
_SHARD = 20_000  # sentences


def _count(
    sources: Sequence[Source],
    rows: Iterable[Row],
    rules: Scoring,
    incidents: Incidents,
    wanted: Wanted,
    first: int = 1,
) -> list[Totals]:
    if isinstance(rules, Conventions):
        rows = watched(sources, rows, rules, incidents) if first == 1 else rows
        return parseval.count_rows(sources, rows, rules, incidents, wanted, first)
    return evalb.count_rows(sources, rows, rules, incidents, wanted, first)


def _count_shard(
    shard: FileShard, rules: Scoring, strict: bool, wanted: Wanted
) -> tuple[list[Totals], Incidents]:
    incidents = Incidents(strict)
    gold, *others = shard.pieces.values()
    sources = [gold.opened(incidents.strictly()), *(piece.opened(incidents) for piece in others)]
    return _count(
        sources, lockstep(sources, True, shard.first), rules, incidents, wanted, shard.first
    ), incidents


def count_files(
    sources: Sequence[Source], rules: Scoring, incidents: Incidents, wanted: Wanted, n_jobs: int | None
) -> list[Totals]:
    """The first source is the gold one."""
    if n_jobs in (None, 1):
        return _count(sources, progress(lockstep(sources, gold=True), "scoring"), rules, incidents, wanted)
    from rankcombo.utils.parallel import in_parallel

    counted = [Totals() for _ in sources[1:]]
    shards = shards_of({str(i): source for i, source in enumerate(sources)}, _SHARD, gold=True)
    tasks = ((shard, rules, incidents.strict, wanted) for shard in shards)
    for parts, troubles in progress(in_parallel(_count_shard, tasks, n_jobs), "scoring", " shards"):
        incidents.update(troubles)
        for totals, part in zip(counted, parts):
            totals.update(part)
    return counted
