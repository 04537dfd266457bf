"""One input file, or a folder of treebank files, as a stream of sentences."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, starmap
from pathlib import Path

from rankcombo.io.detect import detect, tree_lines
from rankcombo.io.formats import FRAMERS
from rankcombo.io.formats.common import Layout, Malformed, Numbered, Record
from rankcombo.io.lines import Lines
from rankcombo.io.scan import Answer, TreeReader
from rankcombo.utils.errors import Incidents, RankcomboError, error_at, warn

_SAMPLE_LINES = 1500
_SAMPLE_BYTES = 1 << 20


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

    def records(self) -> Iterator[Record]:
        blanks: list[int] = []
        try:
            for record in records_of(self.numbered, self.layout):
                if record[1] is None:
                    blanks.append(record[0])
                    continue
                if blanks:
                    yield from ((line, [], None) for line in blanks)
                    blanks = []
                yield record
        except Malformed as error:
            raise error_at(self.name, *error.args) from None
        self.spare = len(blanks)

    def __iter__(self) -> Iterator[tuple[int, Answer]]:
        reader = TreeReader(self.name, self.unit, self.incidents, self.layout.bare, self.layout.failures)
        return starmap(reader.entry, self.records())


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
        if not self.head:
            warn(f"{name} is empty.")
        try:
            self.layouts = detect(self.head[:_SAMPLE_LINES], format)
        except Malformed as error:
            raise error_at(name, *error.args) from None
        super().__init__(
            name, self.layouts[0], incidents, enumerate(chain(self.head, chain.from_iterable(chunks)), 1)
        )

    def lengths(self, layout: Layout) -> range:
        """How many sentences a file that was sampled whole can hold under a layout."""
        with suppress(Malformed):
            texts = [record[1] for record in records_of(enumerate(self.head, 1), layout)]
            least = max((i + 1 for i, text in enumerate(texts) if text is not None), default=0)
            return range(least, len(texts) + 1)
        return range(0)


class FolderSource:
    """Every ``.mrg`` file below a folder, in the order of their paths."""

    unit = "line"
    spare = 0

    def __init__(self, path: str, incidents: Incidents, format: str | None, encoding: str | None) -> None:
        self.name = path
        self.options = incidents, format, encoding
        self.files = sorted(
            file
            for file in Path(path).rglob("*")
            if ".mrg" in map(str.lower, file.suffixes) and file.is_file() and not file.name.startswith(".")
        )
        if not self.files:
            raise RankcomboError(f"{path}: this folder holds no .mrg file. Give a file of trees instead.")

    def __iter__(self) -> Iterator[tuple[int, Answer]]:
        folder = self.name
        for file in self.files:
            self.name = str(file)
            yield from FileSource(self.name, *self.options)
        self.name = folder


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
