"""Sources: one file, or what is already in memory, as a stream of entries."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise, tee
from typing import Any, NamedTuple, Protocol

from rankcombo.io._entries import framed
from rankcombo.io.extract import CONTAINERS, json_, records_of
from rankcombo.io.extract.common import Fields, Layout, Malformed, Numbered, Report, ignore
from rankcombo.io.extract.containers import choose_field, detect_container
from rankcombo.io.extract.detect import detect, first_records
from rankcombo.io.extract.multiline import uncommented
from rankcombo.io.extract.ranking import listed
from rankcombo.io.failures import check_failures, no_tree
from rankcombo.io.lines import Lines
from rankcombo.io.reader import TreeReader, first_part, repairs_for
from rankcombo.io.record import Entry, ParseList, Record
from rankcombo.io.repair.table import AUTO, NON_SENTENCES, UNLABELLED, Chosen, Repairs
from rankcombo.io.shapes import words_in
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, error_at

_SAMPLE_LINES, _SAMPLE_BYTES = 1500, 1 << 20  # of a file, from its first tree on, that show its format
_MOST_BEFORE = 4 << 20  # bytes that are searched for that tree
_TREE_START = re.compile(rb"\([^\s()<]*+ ?\(|^\s*+\(|\(\w++$")


class Source(Protocol):
    name: str
    unit: str  # what its entries' numbers count
    spare: int  # blank lines at its end, which were failed parses after all if other sources are longer

    def __iter__(self) -> Iterator[Entry]: ...


@dataclass
class ListSource:
    """Entries that have been read."""

    name: str
    entries: Iterable[Entry]
    unit: str = "item"
    spare: int = 0

    @classmethod
    def of(cls, name: str, parse_lists: Iterable[ParseList]) -> "ListSource":
        return cls(name, ((number, parse_list, None) for number, parse_list in enumerate(parse_lists, 1)))

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)


class Options(NamedTuple):
    """What the user says of how to read. The first three may be mappings by parser, with ``""`` for the rest."""

    format: Any = None
    encoding: Any = None
    field: Any = None
    repairs: Repairs = AUTO
    batch: int | None = None  # sentences of a pipe that must be read without waiting for more

    def of(self, *names: str) -> "Options":
        """For one file, which goes by any of these names."""
        given = {kind: value for kind, value in self._asdict().items() if isinstance(value, Mapping)}
        own: Any = {kind: next((by[x] for x in (*names, "") if x in by), None) for kind, by in given.items()}
        return self._replace(**own)


def _numbered(chunks: Iterable[list[bytes]], format: str, report: Report) -> Numbered:
    """A sample's ``format`` is empty, since it may end inside a comment."""
    if format in CONTAINERS:
        return enumerate(chain.from_iterable(chunks), 1)
    return chain.from_iterable(uncommented(chunks, report, whole=bool(format)))


class FileSource:
    """A file or a pipe, to be iterated once. If it has several ``columns`` of trees, use ``by_column``."""

    def __init__(self, path: str, incidents: Incidents, options: Options) -> None:
        format, encoding, _, asked, batch = self.options = options
        self.lines, self.repairs, self.is_alone = Lines(path, encoding, prompt=bool(batch)), Chosen(), True
        self.name, self.incidents, self.spare = self.lines.name, incidents, 0
        self.batch = batch if self.lines.prompt else None
        self.asked = asked._replace(named=asked.named | {UNLABELLED}) if format == UNLABELLED else asked
        try:
            self.columns = self._detected(self._sample(chunks := iter(self.lines), format))
        except Malformed as error:
            raise error_at(self.name, *error.args) from None
        self.layout = next(iter(self.columns.values()))[0]
        self.unit = "item" if self.layout.format == "json" else "line"
        self.reader = TreeReader(self.name, self.unit, incidents, ())  # until the first part has been seen
        self.numbered = _numbered(chain([self.head], chunks), self.layout.format, self.reader.report)

    def _sample(self, chunks: Iterator[list[bytes]], format: str | None) -> list[bytes]:
        """Read the first lines into ``head``; or all, of JSON that is not in lines."""
        self.head, self.whole = list[bytes](), True
        size, is_json, start, offset = 0, False, -1, 0  # the last two are the first tree's place
        for chunk in chunks:
            if start < 0 and size < _MOST_BEFORE:
                found = (i for i, line in enumerate(chunk, len(self.head)) if _TREE_START.search(line))
                start, offset = next(found, -1), size
            self.head += chunk
            if (size := size + sum(map(len, chunk)) + len(chunk)) > limits.LIST_BYTES:
                limit = f"past the limit of {limits.LIST_BYTES >> 20} MB for JSON"
                raise error_at(self.name, len(self.head), f"{limit}. Write JSON Lines, which stream.")
            is_enough = size > offset + _SAMPLE_BYTES or 0 <= start < len(self.head) - _SAMPLE_LINES
            if is_enough and not (is_json := is_json or (format or json_.format_of(self.head)) == "json"):
                self.whole = False
                break
            if self.batch and start >= 0 and self._has_batch(self.batch):
                break
        return self.head[: start + 1 + _SAMPLE_LINES]

    def _detected(self, sample: list[bytes]) -> Fields:
        format, field = self.options.format, self.options.field
        if self.batch and not (format or self.whole) and json_.format_of(self.head * 2) == "jsonl":
            format = "jsonl"  # one line would pass for a whole JSON file
        if columns := detect_container(self.lines.path, self.head, self.whole, format, field):
            return columns
        layouts = detect([line for _, line in _numbered([sample], "", ignore)], format)
        exact = not self.asked.allows(NON_SENTENCES)
        return {"": [replace(one, exact=exact, prompt=bool(self.batch)) for one in layouts]}

    def _has_batch(self, size: int) -> bool:
        """Whether so many sentences can be framed without asking for a line that has not come."""

        def chunks() -> Iterator[list[bytes]]:
            yield self.head
            raise BlockingIOError

        self.whole = False
        with suppress(BlockingIOError, Malformed):
            layout = next(iter(self._detected(self.head).values()))[0]
            next(
                islice(records_of(_numbered(chunks(), layout.format, ignore), layout, ignore), size - 1, None)
            )
            return True
        self.whole = True
        return False

    def by_column(self) -> dict[str, "FileSource"]:
        """A source for each column. They share one pass over the file."""
        sources = {title: copy(self) for title in self.columns}
        for (title, source), lines in zip(sources.items(), tee(self.numbered, len(sources))):
            source.name, source.columns = f"{self.name} (column {title})", {title: self.columns[title]}
            source.layout, source.numbered = self.columns[title][0], lines
        return sources

    def _framed(self) -> Iterator[Record]:
        """Blank lines are held back until a sentence follows them, unless a pipe waits for its answer."""

        def started() -> Iterator[Record]:
            choose_field(self.columns, None)
            records = records_of(self.numbered, self.layout, self.reader.report)
            return records if self.batch else listed(records)

        def finish(blanks: int) -> None:
            self.spare = blanks

        return framed(started, self.name, not self.batch, finish)

    def records(self) -> Iterator[Record]:
        """All of them, once the first have shown which repairs ``reader`` is to make."""
        head = first_part(islice(records := self._framed(), self.batch))
        if not (head or self.spare):
            raise no_tree(self.name if self.head else f"{self.name} is empty")
        self.repairs = repairs_for(head, self.asked, self.name, self.unit)
        self.reader = TreeReader(self.name, self.unit, self.incidents, *self.repairs)
        check_failures(head, self.reader, self.is_alone)
        return chain(iter(head), records)

    def __iter__(self) -> Iterator[Entry]:
        def started() -> Iterator[Iterator[Entry]]:  # not before the first entry is asked for
            records = self.records()
            yield map(self.reader.entry, records)

        return chain.from_iterable(started())

    def first_texts(self, layout: Layout) -> list[list[bytes] | None]:
        """Of each record in ``head``."""
        lines = _numbered([self.head], layout.format if layout.format in CONTAINERS else "", ignore)
        return [record.texts for record in listed(iter(first_records([line for _, line in lines], layout)))]

    def lengths(self, layout: Layout) -> range:
        """How many sentences a file that was sampled whole can hold under a layout."""
        texts = self.first_texts(layout)
        return range(max((i for i, x in enumerate(texts, 1) if x is not None), default=0), len(texts) + 1)


def _unmatched_words(layouts: Mapping[FileSource, Layout]) -> int:
    """Count the words in which the files' sentences differ, as far as the shortest file goes."""
    count = 0
    for row in zip(*(file.first_texts(layout) for file, layout in layouts.items())):
        bags = [Counter(words) for texts in row if texts and (words := words_in(texts[0]))]
        count += sum(((a | b) - (a & b)).total() for a, b in pairwise(bags))
    return count


def settle_layouts(sources: Sequence[object]) -> None:
    """A small file can be read in several ways: take one that gives all the same length.

    Lengths may agree by chance with a damaged file's, so the words must fit no worse than they did.
    """
    files = {x: next(iter(x.columns.values())) for x in sources if isinstance(x, FileSource) and x.whole}
    if len(files) < 2 or max(map(len, files.values())) == 1:
        return
    options = [[(layout, file.lengths(layout)) for layout in layouts] for file, layouts in files.items()]
    usual = {file: file.layout for file in files}
    for length in (lengths.start for option in options for _, lengths in option):
        fitting = [[layout for layout, lengths in option if length in lengths] for option in options]
        if not all(fitting):
            continue
        chosen = {file: layouts[0] for file, layouts in zip(files, fitting)}
        if chosen == usual or _unmatched_words(chosen) <= _unmatched_words(usual):
            for file, layout in chosen.items():
                file.layout = layout
            return
