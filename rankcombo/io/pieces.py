"""Cut parsers' files into shards that hold the same sentences. They are framed here, and scanned by a worker."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rankcombo.io.lockstep import in_step, remedy, sentences_in
from rankcombo.io.reader import TreeReader
from rankcombo.io.record import Entry, Record
from rankcombo.io.repair.table import Chosen
from rankcombo.io.sentence import Sentence
from rankcombo.io.source import FileSource, ListSource, Source, settle_layouts
from rankcombo.utils.errors import Incidents

_MOST_TREES = 20_000  # in a shard
FramedRow = Sequence[Record | Entry]  # entries come from sources that are read already


@dataclass
class Piece:
    """One source's part of a shard."""

    name: str
    unit: str
    repairs: Chosen
    items: FramedRow

    def opened(self, incidents: Incidents) -> Source:
        entry = TreeReader(self.name, self.unit, incidents, *self.repairs).entry
        return ListSource(
            self.name, (entry(x) if isinstance(x, Record) else x for x in self.items), self.unit
        )


@dataclass
class FileShard:
    first: int  # the number of its first sentence
    pieces: dict[str, Piece]

    @classmethod
    def of(cls, panel: Mapping[str, Source], rows: Iterable[FramedRow], first: int = 1) -> "FileShard":
        pieces = {
            name: Piece(x.name, x.unit, x.repairs if isinstance(x, FileSource) else Chosen(), items)
            for (name, x), items in zip(panel.items(), zip(*rows))
        }
        return cls(first, pieces)

    def sentences(self, incidents: Incidents) -> Iterator[Sentence]:
        return sentences_in({name: x.opened(incidents) for name, x in self.pieces.items()}, self.first)


def framed_rows(panel: Mapping[str, Source], gold: bool = False) -> Iterator[FramedRow]:
    settle_layouts(sources := list(panel.values()))
    streams: list[Any] = [x.records() if isinstance(x, FileSource) else x for x in sources]
    return in_step(sources, streams, lambda: remedy(gold))


def _trees_in(item: Record | Entry) -> int:
    return len(item.texts or ()) if isinstance(item, Record) else sum(forest.size for forest in item[1])


def shards_of(panel: Mapping[str, Source], size: int, gold: bool = False) -> Iterator[FileShard]:
    rows: list[FramedRow] = []
    first, trees = 1, 0
    for row in framed_rows(panel, gold):
        rows.append(row)
        trees += sum(map(_trees_in, row))
        if len(rows) >= size or trees >= _MOST_TREES:
            yield FileShard.of(panel, rows, first)
            first, trees, rows = first + len(rows), 0, []
    if rows:
        yield FileShard.of(panel, rows, first)
