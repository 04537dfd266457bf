"""One input file, as a stream of sentences."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from itertools import chain, islice, starmap, tee

from rankcombo.io.block_comments import uncommented
from rankcombo.io.containers import CONTAINERS, detect_container, json_format
from rankcombo.io.detect import detect, tree_lines
from rankcombo.io.failures import Failures, no_tree
from rankcombo.io.formats import FRAMERS
from rankcombo.io.formats.common import Layout, Malformed, Numbered, Record
from rankcombo.io.formats.fields import choose_field
from rankcombo.io.formats.plain import is_parse
from rankcombo.io.lines import TOO_MANY_BLANKS, Lines
from rankcombo.io.scan import Answer, TreeReader
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, RankcomboError, error_at

_SAMPLE_LINES = 1500
_SAMPLE_BYTES = 1 << 20
_RUN, _ODD_RUN = 64, 15  # lines, taken at once
_ALL_TRIED = 2000  # sentences; after these, a file that is only being framed has ...
_TRIED_EVERY = 37  # ... one in so many scanned: a prime, so as to fall in with no pattern


def records_of(lines: Numbered, layout: Layout) -> Iterator[Record]:
    return FRAMERS[layout.format](tree_lines(lines, layout), layout)


class Reader:
    """Iterates once over ``(line number, answer)``.

    Blank lines at the end are not sentences, but ``spare`` counts them: if other files are longer,
    they were failed parses after all.
    """

    unit = "line"

    def __init__(self, name: str, layout: Layout, incidents: Incidents, numbered: Numbered) -> None:
        self.name, self.layout, self.incidents, self.numbered = name, layout, incidents, numbered
        self.spare = 0
        self.blanks: list[int] = []

    def _blanks(self) -> Iterator[Record]:
        """Those that were held back, now that a sentence follows them."""
        lines, self.blanks = self.blanks, []
        return ((line, [], None) for line in lines)

    def records(self, lines: Numbered | None = None) -> Iterator[Record]:
        try:
            for record in records_of(lines or self.numbered, self.layout):
                if record[1] is None:
                    self.blanks.append(record[0])
                    if len(self.blanks) > limits.BLANK_LINES:
                        raise Malformed(record[0], TOO_MANY_BLANKS)
                    continue
                if self.blanks:
                    yield from self._blanks()
                yield record
        except Malformed as error:
            raise error_at(self.name, *error.args) from None
        self.spare = len(self.blanks)

    def runs(self, reader: TreeReader) -> Iterator[tuple[Iterable[Record], Sequence[tuple[int, Answer]]]]:
        """Records, each lot followed by the entries of lines so simple that they needed no framing."""
        if self.layout.format != "trees" or self.layout.multiline or self.layout.bare:
            yield self.records(), ()
            return
        while True:
            try:
                simple, odd = reader.scanner.scan_simple(self.numbered, _RUN, self.layout.failures)
            except Malformed as error:
                raise error_at(self.name, *error.args) from None
            if simple:
                self.spare = 0
                yield self._blanks(), simple
            if odd:  # where one line is odd the next may be too, and then a try is wasted
                yield self.records(chain([odd], islice(self.numbered, 0 if simple else _ODD_RUN))), ()
            elif not simple:
                return

    def tree_reader(self, incidents: Incidents) -> TreeReader:
        layout = self.layout
        return TreeReader(
            self.name, self.unit, incidents, layout.bare, layout.failures, layout.format in CONTAINERS
        )

    def __iter__(self) -> Iterator[tuple[int, Answer]]:
        reader = self.tree_reader(self.incidents)
        for records, simple in self.runs(reader):
            yield from starmap(reader.entry, records)
            yield from simple


def numbered_lines(chunks: Iterable[list[bytes]], layout: Layout, first: int = 1) -> Numbered:
    if layout.format in CONTAINERS:
        return enumerate(chain.from_iterable(chunks), first)
    return uncommented(chunks, first)


@dataclass(frozen=True)
class Options:
    """What the user says of how to read one file."""

    format: str | None = None
    encoding: str | None = None
    field: str | None = None


class FileSource(Reader):
    """A reader of a whole file, whose layout is detected from its first lines.

    A table may have several ``columns`` of trees. It is then read through ``by_column``.
    """

    def __init__(self, path: str, incidents: Incidents, options: Options) -> None:
        self.lines = Lines(path, options.encoding)
        name, chunks = self.lines.name, iter(self.lines)
        self.failures = Failures(trusting=bool(options.format))
        self._sample(chunks, options.format)
        try:
            sample = self.head if self.whole else self.head[:_SAMPLE_LINES]
            self.columns = detect_container(path, sample, self.whole, options.format, options.field)
            if not self.columns:
                sample = [line for _, line in uncommented([self.head[:_SAMPLE_LINES]], whole=False)]
                self.columns = {"": detect(sample, options.format)}
        except Malformed as error:
            raise error_at(name, *error.args) from None
        self.layouts = next(iter(self.columns.values()))
        lines = numbered_lines(chain([self.head], chunks), self.layouts[0])
        super().__init__(name, self.layouts[0], incidents, lines)
        self.unit = "item" if self.layout.format == "json" else "line"

    def _sample(self, chunks: Iterator[list[bytes]], format: str | None) -> None:
        """Read the first lines; or all, of JSON that is not in lines."""
        self.head: list[bytes] = []
        self.whole, size, is_json = True, 0, False
        for chunk in chunks:
            self.head += chunk
            size += sum(map(len, chunk)) + len(chunk)
            if size > limits.LIST_BYTES:
                limit = f"past the limit of {limits.LIST_BYTES >> 20} MB for JSON. Write JSON Lines, which stream."
                raise error_at(self.lines.name, len(self.head), limit)
            is_enough = len(self.head) > _SAMPLE_LINES or size > _SAMPLE_BYTES
            if is_enough and not (is_json := is_json or json_format(self.head, format) == "json"):
                self.whole = False
                return

    @property
    def can_restart(self) -> bool:
        """Whether another process can read any part of it for itself."""
        return self.lines.seekable and self.layout.can_restart

    def by_column(self) -> dict[str, FileSource]:
        """A source for each column. They share one pass over the file, so they are to be read in step."""
        sources = {}
        for (title, layouts), lines in zip(self.columns.items(), tee(self.numbered, len(self.columns))):
            source = sources[title] = copy(self)
            source.name, source.columns = f"{self.name} (column {title})", {title: layouts}
            source.layouts, source.layout, source.numbered = layouts, layouts[0], lines
            source.failures, source.blanks = copy(self.failures), []
        return sources

    def _head_records(self, layout: Layout) -> Iterator[Record]:
        return records_of(numbered_lines([self.head], layout), layout)

    def __iter__(self) -> Iterator[tuple[int, Answer]]:
        return self.entries()

    def entries(self, before: int | None = None) -> Iterator[tuple[int, Answer]]:
        """For a file of a folder, ``before`` counts the sentences so far."""
        self.require_one_column()
        reader, count = self.tree_reader(self.incidents), before or 0
        for records, simple in self.runs(reader):
            for record in records:
                count += 1
                entry = reader.entry(*record)
                if not entry[1]:
                    self.failures.fail(self.name, record, count)
                yield entry
            count += len(simple)
            yield from simple
        if before is None:
            self._finish(count)

    def require_one_column(self) -> None:
        try:
            choose_field(self.columns, None)
        except Malformed as error:
            raise error_at(self.name, *error.args) from None

    def outline(self) -> Iterator[tuple[int, int]]:
        """Each sentence's line and number of trees. Only enough are scanned to tell whether most fail."""
        self.require_one_column()
        entry_of, count = self.tree_reader(Incidents()).entry, 0
        for count, record in enumerate(self.records(), 1):
            line, texts, _ = record
            tried = count <= _ALL_TRIED or not count % _TRIED_EVERY
            if tried and not (texts and (entry_of(line, texts[:1], None)[1] or entry_of(*record)[1])):
                self.failures.fail(self.name, record, count, 1 if count <= _ALL_TRIED else _TRIED_EVERY)
            yield line, len(texts or ())
        self._finish(count)

    def _finish(self, sentences: int) -> None:
        if not sentences and not self.spare:
            raise (
                no_tree(self.name)
                if self.head
                else RankcomboError(
                    f"{self.name} is empty: no tree was found. Check that the command that wrote it succeeded."
                )
            )
        self.failures.finish(sentences)

    def is_mostly_trees(self) -> bool:
        texts: list[bytes] = []
        with suppress(Malformed):
            records = islice(self._head_records(self.layout), _SAMPLE_LINES)
            texts.extend(trees[0] for _, trees, _ in records if trees)
        return 2 * sum(map(is_parse, texts)) > len(texts)

    def lengths(self, layout: Layout) -> range:
        """How many sentences a file that was sampled whole can hold under a layout."""
        with suppress(Malformed):
            texts = [record[1] for record in self._head_records(layout)]
            least = max((i + 1 for i, text in enumerate(texts) if text is not None), default=0)
            return range(least, len(texts) + 1)
        return range(0)


def settle_layouts(sources: Sequence[object]) -> None:
    """In small files blank lines can be read in several ways: take the one that gives all the same length."""
    files = [source for source in sources if isinstance(source, FileSource) and source.whole]
    if len(files) < 2 or all(len(file.layouts) == 1 for file in files):
        return
    options = [{layout: file.lengths(layout) for layout in file.layouts} for file in files]
    for length in (lengths.start for option in options for lengths in option.values()):
        fitting = [[layout for layout in option if length in option[layout]] for option in options]
        if all(fitting):
            for file, layouts in zip(files, fitting):
                file.layout = layouts[0]
            return
