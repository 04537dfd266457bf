"""Each tree of a treebank with its place in the text of its file, which is needed to show it and to change it."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

from rankcombo.io.folder import FolderSource, PathSource
from rankcombo.io.lines import open_bytes
from rankcombo.io.lockstep import clean_gold
from rankcombo.io.reader import TreeReader
from rankcombo.io.record import Entry, Identity, Record
from rankcombo.io.source import FileSource
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions, labels_of
from rankcombo.utils.errors import Incidents, RankcomboError

_LINE_END = re.compile(rb"\r\r\n|\r\n|\r|\n")


Splice = tuple[int, int, bytes]  # an offset, the length to cut there, and what to put in


def spliced(text: bytes, splices: Iterable[Splice]) -> bytes:
    """The splices are in the order of their offsets."""
    pieces, at = [], 0
    for offset, length, insertion in splices:
        pieces += [text[at:offset], insertion]
        at = offset + length
    return b"".join(pieces) + text[at:]


@dataclass
class TreebankFile:
    name: str
    codec: str
    content: bytes
    text: bytes  # the same in UTF-8, with any byte-order mark and the line ends as they are
    repairs: tuple[str, ...]

    def _in_content(self, offsets: Iterable[int]) -> Iterator[int]:
        """Where each of these rising offsets in the text is in the content."""
        decoder, at, before = codecs.getincrementaldecoder(self.codec)("replace"), 0, 0
        for offset in offsets:
            owed, before = len(self.text[before:offset].decode()), offset
            while owed > 0 and at < len(self.content):  # no character takes less than a byte
                at, owed = at + owed, owed - len(decoder.decode(self.content[at : at + owed]))
            yield at

    def changed(self, splices: Sequence[Splice]) -> bytes:
        """The content after these splices of the text. The rest is not encoded again, which could respell it."""
        edges = self._in_content(edge for offset, length, _ in splices for edge in (offset, offset + length))
        with suppress(UnicodeError):
            new = [insertion.decode().encode(self.codec) for _, _, insertion in splices]
            content = spliced(self.content, [(at, end - at, x) for x, at, end in zip(new, edges, edges)])
            if content.decode(self.codec, "replace").encode() == spliced(self.text, splices):
                return content
        raise RankcomboError(
            f"{self.name}: the changes cannot be written in {self.codec}. Convert it to UTF-8."
        )

    def reader(self) -> TreeReader:
        return TreeReader(self.name, "line", Incidents(strict=True), self.repairs)

    def read(self, text: bytes, conventions: Conventions) -> Forest | None:
        """The clean tree that a piece of this file's text stands for; None if it has a fault."""
        try:
            parse_list = self.reader().entry(Record(0, [text]))[1]
        except RankcomboError:
            return None
        return labels_of(conventions).clean(parse_list[0]) if parse_list else None


@dataclass
class PlacedTree:
    file: TreebankFile
    line: int
    number: int  # of its sentence, counting those that are marked as failed
    tree: Forest  # clean
    span: slice | None  # of the file's text; None where the tree does not stand there as plain brackets
    identity: Identity | None

    @property
    def text(self) -> str:
        """As the treebank has it, as far as that can be shown."""
        return self.file.text[self.span].decode() if self.span else self.tree.write()


def _file_of(source: FileSource) -> TreebankFile:
    """Of a file that has been read. A pipe cannot be read again, and so has no text."""
    content, codec = b"", source.lines.codec
    if source.lines.is_file:
        with open_bytes(source.lines.path) as stream:
            content = stream.read()
    codec = codec.removesuffix("-sig")
    return TreebankFile(
        source.name, codec, content, content.decode(codec, "replace").encode(), source.reader.repairs
    )


def _span(text: bytes, tree: bytes, at: int, limit: int) -> slice | None:
    """Of a record's tree, whose lines the file may end and space differently."""
    start = end = text.find(tree.split(b"\n")[0].strip(), at, limit)
    for _ in range(tree.count(b")") if start >= 0 else 0):
        end = text.find(b")", end) + 1
    return slice(start, end) if text[start:end].split() == tree.split() else None


def _in_field(text: bytes, path: Sequence[str], at: int, line_end: int) -> int:
    """Past the keys or tags on a record's line that lead to its tree, since another field may hold its twin."""
    for name in (re.escape(name.lstrip("@")).encode() for name in path):
        found = re.compile(rb'"%s"\s*:|<%s[\s>]|\s%s\s*=' % (name, name, name)).search(text, at, line_end)
        at = found.end() if found else at
    return at


def placed_trees(gold: PathSource, conventions: Conventions) -> Iterator[PlacedTree | None]:
    """Give None for a sentence that is marked as failed."""
    numbers = count(1)
    for source in gold.sources() if isinstance(gold, FolderSource) else [gold]:
        records = list(source.records())
        entries = list(map(source.reader.entry, records))
        file, at = _file_of(source), 0
        starts = [0, *(found.end() for found in _LINE_END.finditer(file.text))]
        limits = [
            *(starts[r.line] if r.line < len(starts) else len(file.text) for r in records[1:]),
            len(file.text),
        ]
        for record, entry, limit in zip(records, entries, limits):
            tree, span = clean_gold(source, entry, labels_of(conventions), Incidents()), None
            if source.unit == "line" and record.texts and record.line <= len(starts):
                line_end = starts[record.line] if record.line < len(starts) else len(file.text)
                start = max(at, starts[record.line - 1] + record.column)
                span = _span(
                    file.text,
                    record.texts[0],
                    _in_field(file.text, source.layout.path, start, line_end),
                    limit,
                )
            at = span.stop if span else at
            number = next(numbers)
            yield PlacedTree(file, record.line, number, tree, span, entry[2]) if tree else None


class PlacingSource:
    """The gold trees as a source, which keeps them as ``trees`` while it is read."""

    unit = "line"
    spare = 0

    def __init__(self, gold: PathSource, conventions: Conventions) -> None:
        self.gold, self.conventions, self.name = gold, conventions, gold.name
        self.trees: list[PlacedTree] = []

    def __iter__(self) -> Iterator[Entry]:
        for number, placed in enumerate(placed_trees(self.gold, self.conventions), 1):
            if placed is None:
                yield number, (), None
                continue
            self.name = placed.file.name
            self.trees.append(placed)
            yield placed.line, (placed.tree,), placed.identity
        self.name = self.gold.name
