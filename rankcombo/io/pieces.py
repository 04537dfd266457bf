"""Cut parsers' files into pieces that hold the same sentences, for other processes to read."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, dropwhile, islice, repeat
from typing import Any

from rankcombo.io.extract import records_of
from rankcombo.io.extract.common import Layout, Midline, ignore
from rankcombo.io.lines import Lines
from rankcombo.io.lockstep import in_step, remedy
from rankcombo.io.read import sentences_in
from rankcombo.io.reader import TreeReader
from rankcombo.io.record import ABSENT, Answer
from rankcombo.io.repair.table import Chosen
from rankcombo.io.sentence import Sentence
from rankcombo.io.source import FileSource, ListSource, Source, numbered, settle_layouts
from rankcombo.utils.errors import Incidents, RankcomboError

_MOST_TREES = 100_000  # in a shard
_HASHED_AT_ONCE = 1 << 20  # bytes
_MOST_CARRIED = 20_000  # where the trees themselves travel


@dataclass
class FilePiece:
    """``count`` sentences from ``line`` on. ``start`` is a line at or before it, with its offset in bytes."""

    name: str
    path: str
    size: int  # of the whole file
    layout: Layout
    repairs: Chosen
    start: tuple[int, int]
    line: int
    count: int
    digest: bytes = b""  # of its bytes, where a finished shard is to be known again


Piece = FilePiece | ListSource  # the second where only one process can read, as from a pipe


def opened(piece: Piece, incidents: Incidents) -> Source:
    """What extraction sets aside was counted when the piece was cut."""
    if isinstance(piece, ListSource):
        return piece
    if os.stat(piece.path).st_size != piece.size:
        raise RankcomboError(f"{piece.name} is not the same file for every worker. Put it on a shared disk.")
    lines = numbered(Lines(piece.path, start=piece.start), piece.layout.format, ignore, piece.start[0])
    records = records_of(dropwhile(lambda at: at[0] < piece.line, lines), piece.layout, ignore)
    entries = map(TreeReader(piece.name, "line", incidents, *piece.repairs).entry, records)
    return ListSource(piece.name, islice(chain(entries, repeat(ABSENT)), piece.count), "line")


@dataclass
class FileShard:
    first: int  # the number of its first sentence
    pieces: dict[str, Piece]

    def sentences(self, incidents: Incidents) -> Iterator[Sentence]:
        return sentences_in({name: opened(x, incidents) for name, x in self.pieces.items()}, self.first)


def _digest(path: str, start: int, end: int) -> bytes:
    hashed = hashlib.sha256()
    with open(path, "rb") as stream:
        stream.seek(start)
        for at in range(start, end, _HASHED_AT_ONCE):
            hashed.update(stream.read(min(end - at, _HASHED_AT_ONCE)))
    return hashed.digest()


def _piece(source: Source, entries: Sequence[Any], is_kept: bool) -> Piece:
    line = entries[0][0]  # 0 if the file has ended, in blank lines
    if not (isinstance(source, FileSource) and source.can_restart and line):
        return ListSource(source.name, entries, source.unit)
    path, start = os.path.abspath(source.lines.path), source.lines.mark_before(line)
    digest = _digest(path, start[1], source.lines.offset) if is_kept else b""
    repairs = Chosen(source.reader.repairs, source.reader.watched)
    return FilePiece(
        source.name, path, os.stat(path).st_size, source.layout, repairs, start, line, len(entries), digest
    )


def _can_start(row: Sequence[tuple[int, int | Answer, Any]]) -> bool:
    """Whether every worker that reads a file for itself can find this sentence by its line."""
    return not any(isinstance(line, Midline) and isinstance(answer, int) for line, answer, _ in row)


def shards_of(
    panel: Mapping[str, Source], size: int, gold: bool = False, is_kept: bool = False
) -> Iterator[FileShard]:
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
    for row in chain(in_step(sources, streams, lambda: remedy(gold)), [None]):
        if rows and (row is None or ((len(rows) >= size or trees >= budget) and _can_start(row))):
            yield FileShard(first, dict(zip(panel, map(_piece, sources, zip(*rows), repeat(is_kept)))))
            first, trees, rows = first + len(rows), 0, []
        if row:
            rows.append(row)
            trees += sum(x if isinstance(x, int) else sum(forest.size for forest in x) for _, x, _ in row)
