"""Cut parsers' files into pieces that hold the same sentences, for other processes to read."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, dropwhile, islice, repeat
from typing import Any

from rankcombo.io.folder import PathSource
from rankcombo.io.formats.common import Layout, Midline
from rankcombo.io.lines import Lines
from rankcombo.io.lockstep import ShiftWatch, UnequalLengths, in_step
from rankcombo.io.read import sentences_in
from rankcombo.io.scan import Answer
from rankcombo.io.sentence import Sentence
from rankcombo.io.source import FileSource, Reader, numbered_lines, settle_layouts
from rankcombo.utils.errors import Incidents, RankcomboError

_MOST_TREES = 100_000  # in a shard
_MOST_CARRIED = 20_000  # where the trees themselves travel


@dataclass
class FilePiece:
    """``count`` sentences from ``line`` on. ``start`` is a line at or before it, with its offset in bytes."""

    name: str
    path: str
    version: tuple[int, int]  # the file's size and time of change
    layout: Layout
    start: tuple[int, int]
    line: int
    count: int
    unit: str = "line"
    spare: int = 0
    incidents: Incidents = field(default_factory=Incidents, repr=False)

    def __iter__(self) -> Iterator[tuple[int, Answer]]:
        lines = numbered_lines(Lines(self.path, start=self.start), self.layout, self.start[0])
        if os.stat(self.path).st_size != self.version[0]:
            raise RankcomboError(
                f"{self.name} is not the same file for every worker. Put it on a shared disk."
            )
        reader = Reader(
            self.name, self.layout, self.incidents, dropwhile(lambda at: at[0] < self.line, lines)
        )
        return islice(chain(reader, repeat((0, ()))), self.count)


@dataclass
class CarriedPiece:
    """Sentences from a stream that only one process can read: a pipe, a folder, XML, or a compressed file."""

    name: str
    entries: list[tuple[int, Answer]]
    unit: str = "line"
    spare: int = 0
    incidents: Incidents = field(default_factory=Incidents, repr=False)

    def __iter__(self) -> Iterator[tuple[int, Answer]]:
        return iter(self.entries)


@dataclass
class Shard:
    first: int  # the number of its first sentence
    pieces: dict[str, FilePiece | CarriedPiece]

    def sentences(self, incidents: Incidents) -> Iterator[Sentence]:
        pieces = {name: replace(piece, incidents=incidents) for name, piece in self.pieces.items()}
        return sentences_in(pieces, self.first)


def _piece(source: PathSource, entries: list[Any]) -> FilePiece | CarriedPiece:
    if not (isinstance(source, FileSource) and source.can_restart):
        return CarriedPiece(source.name, entries, source.unit)
    line, path, status = entries[0][0], os.path.abspath(source.lines.path), os.stat(source.lines.path)
    if not line:  # the file has ended, in blank lines
        return CarriedPiece(source.name, entries)
    version = status.st_size, status.st_mtime_ns
    return FilePiece(
        source.name, path, version, source.layout, source.lines.mark_before(line), line, len(entries)
    )


def _can_start(row: Sequence[tuple[int, int | Answer]]) -> bool:
    """Whether every worker that reads a file for itself can find this sentence by its line."""
    return not any(isinstance(line, Midline) and isinstance(answer, int) for line, answer in row)


def shards_of(panel: Mapping[str, PathSource], size: int) -> Iterator[Shard]:
    """A plain file is only framed here, not scanned: a worker reads its own piece of it."""
    sources = list(panel.values())
    settle_layouts(sources)
    streams: list[Any] = []
    budget = _MOST_TREES
    for source in sources:
        if isinstance(source, FileSource) and source.can_restart:
            source.lines.keep_marks()
            streams.append(source.outline())
        else:
            streams.append(source)
            budget = _MOST_CARRIED
    rows: list[Any] = []
    first, trees = 1, 0
    try:
        for row in chain(in_step(sources, streams, (0, ())), [None]):
            if rows and (row is None or ((len(rows) >= size or trees >= budget) and _can_start(row))):
                yield Shard(
                    first,
                    {name: _piece(panel[name], list(entries)) for name, entries in zip(panel, zip(*rows))},
                )
                first, trees, rows = first + len(rows), 0, []
            if row:
                rows.append(row)
                trees += sum(
                    answer if isinstance(answer, int) else sum(f.size for f in answer) for _, answer in row
                )
    except UnequalLengths as error:
        raise RankcomboError(f"{error} {ShiftWatch.REMEDY}") from None
