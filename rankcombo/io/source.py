"""One input file, or a folder of treebank files, as a stream of sentences."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, starmap
from pathlib import Path

from rankcombo.io.detect import detect, tree_lines
from rankcombo.io.failures import Failures, no_tree
from rankcombo.io.folder import is_named_as_trees, list_files, starts_like_trees
from rankcombo.io.formats import FRAMERS
from rankcombo.io.formats.common import Layout, Malformed, Numbered, Record
from rankcombo.io.formats.plain import is_parse
from rankcombo.io.lines import TOO_MANY_BLANKS, Lines
from rankcombo.io.scan import Answer, TreeReader
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, RankcomboError, error_at, warn

_SAMPLE_LINES = 1500
_SAMPLE_BYTES = 1 << 20
_RUN, _ODD_RUN = 64, 15  # lines, taken at once
_NAMED = 5  # skipped files, in a warning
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
            simple, odd = reader.scanner.scan_simple(self.numbered, _RUN, self.layout.failures)
            if simple:
                self.spare = 0
                yield self._blanks(), simple
            if odd:  # where one line is odd the next may be too, and then a try is wasted
                yield self.records(chain([odd], islice(self.numbered, 0 if simple else _ODD_RUN))), ()
            elif not simple:
                return

    def tree_reader(self, incidents: Incidents) -> TreeReader:
        return TreeReader(self.name, self.unit, incidents, self.layout.bare, self.layout.failures)

    def __iter__(self) -> Iterator[tuple[int, Answer]]:
        reader = self.tree_reader(self.incidents)
        for records, simple in self.runs(reader):
            yield from starmap(reader.entry, records)
            yield from simple


class FileSource(Reader):
    """A reader of a whole file, whose layout is detected from its first lines."""

    def __init__(self, path: str, incidents: Incidents, format: str | None, encoding: str | None) -> None:
        self.lines = Lines(path, encoding)
        name, chunks = self.lines.name, iter(self.lines)
        self.head: list[bytes] = []
        self.whole = True
        for chunk in chunks:
            self.head += chunk
            if len(self.head) > _SAMPLE_LINES or sum(map(len, self.head)) > _SAMPLE_BYTES:
                self.whole = False
                break
        self.failures = Failures(trusting=bool(format))
        try:
            self.layouts = detect(self.head[:_SAMPLE_LINES], format)
        except Malformed as error:
            raise error_at(name, *error.args) from None
        super().__init__(
            name, self.layouts[0], incidents, enumerate(chain(self.head, chain.from_iterable(chunks)), 1)
        )

    def __iter__(self) -> Iterator[tuple[int, Answer]]:
        return self.entries()

    def entries(self, before: int | None = None) -> Generator[tuple[int, Answer], None, int]:
        """For a file of a folder, ``before`` counts the sentences so far, and the new count is returned."""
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
        return count

    def outline(self) -> Iterator[tuple[int, int]]:
        """Each sentence's line and number of trees. Only enough are scanned to tell whether most fail."""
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
            records = islice(records_of(enumerate(self.head, 1), self.layout), _SAMPLE_LINES)
            texts.extend(trees[0] for _, trees, _ in records if trees)
        return 2 * sum(map(is_parse, texts)) > len(texts)

    def lengths(self, layout: Layout) -> range:
        """How many sentences a file that was sampled whole can hold under a layout."""
        with suppress(Malformed):
            texts = [record[1] for record in records_of(enumerate(self.head, 1), layout)]
            least = max((i + 1 for i, text in enumerate(texts) if text is not None), default=0)
            return range(least, len(texts) + 1)
        return range(0)


class FolderSource:
    """Every file of trees below a folder, in the order of their paths."""

    unit = "line"
    spare = 0

    def __init__(self, path: str, incidents: Incidents, format: str | None, encoding: str | None) -> None:
        self.name = path
        self.options = incidents, format, encoding
        self.failures = Failures(trusting=bool(format))
        self.files, self.skipped = list_files(path)

    def _open(self, file: Path) -> FileSource | None:
        """A fault is an error in a file that is meant as trees, and a reason to skip any other."""
        try:
            source = FileSource(str(file), *self.options)
        except RankcomboError:
            if is_named_as_trees(file) or starts_like_trees(file):
                raise
            return None
        return source if source.head and (is_named_as_trees(file) or source.is_mostly_trees()) else None

    def __iter__(self) -> Iterator[tuple[int, Answer]]:
        folder, count, skipped = self.name, 0, list(self.skipped)
        for file in self.files:
            if source := self._open(file):
                self.name, source.failures = source.name, self.failures
                count = yield from source.entries(count)
            else:
                skipped.append(file)
        self.name = folder
        if not count:
            raise no_tree(folder)
        if skipped:
            names = ", ".join(str(file.relative_to(folder)) for file in sorted(skipped)[:_NAMED])
            more = f" and {len(skipped) - _NAMED} more" if len(skipped) > _NAMED else ""
            warn(f"{folder}: skipped {names}{more}, as not part of the treebank.")
        self.failures.finish(count)


def open_source(
    path: str | os.PathLike[str], incidents: Incidents, format: str | None = None, encoding: str | None = None
) -> FileSource | FolderSource:
    if not isinstance(path, str | os.PathLike):
        raise RankcomboError(f"a {type(path).__name__} is not a path. Give the path of one file or folder.")
    path = os.fspath(path)
    return (FolderSource if os.path.isdir(path) else FileSource)(path, incidents, format, encoding)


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
