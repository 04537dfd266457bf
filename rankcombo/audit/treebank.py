"""Find each tree of a treebank in the text of its file, which is needed to show it and to change it."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass

from rankcombo.io import tree_end
from rankcombo.io.folder import FolderSource, PathSource
from rankcombo.io.lines import open_bytes
from rankcombo.io.lockstep import clean_gold
from rankcombo.io.scan import Answer, TreeReader
from rankcombo.io.source import FileSource
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions, labels_of
from rankcombo.utils.errors import Incidents, RankcomboError

_LINE_END = re.compile(rb"\r\r\n|\r\n|\r|\n")
_BIG_ENDIAN = codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE
_MOST_TRIED = 5  # groups of brackets from a tree's line on, such as a number and a remark before it


@dataclass
class TreebankFile:
    name: str
    codec: str
    text: bytes  # in UTF-8, with any byte-order mark and the line ends as they are
    bare: bool  # its trees have no tags

    def encoded(self, text: bytes) -> bytes:
        return text.decode().encode(self.codec)

    def read(self, text: bytes, conventions: Conventions) -> Forest | None:
        """The clean tree that a piece of this file's text stands for."""
        try:
            _, answer = TreeReader(self.name, "line", Incidents(), self.bare).entry(0, [text], None)
        except RankcomboError:
            return None
        return labels_of(conventions).clean(answer[0]) if answer else None


@dataclass
class PlacedTree:
    file: TreebankFile
    line: int
    tree: Forest  # clean
    span: slice | None  # of the file's text; None where the tree does not stand there as plain brackets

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
    if codec in ("utf-16", "utf-32"):
        codec += "-be" if content.startswith(_BIG_ENDIAN) else "-le"
    return TreebankFile(source.name, codec, content.decode(codec, "replace").encode(), source.layout.bare)


def _span(file: TreebankFile, at: int, tree: Forest, conventions: Conventions) -> slice | None:
    for _ in range(_MOST_TRIED):
        start = file.text.find(b"(", at)
        if start < 0:
            break
        ends = [end for literals in (True, False) if (end := tree_end(file.text, start, literals)) > 0]
        for end in ends:
            if (found := file.read(file.text[start:end], conventions)) and found.write() == tree.write():
                return slice(start, end)
        at = min(ends, default=start + 1)
    return None


def placed_trees(gold: PathSource, conventions: Conventions) -> Iterator[PlacedTree]:
    for source in gold.sources() if isinstance(gold, FolderSource) else [gold]:
        entries = source.entries(0) if isinstance(gold, FolderSource) else source
        trees = [(entry[0], clean_gold(source, entry, labels_of(conventions))) for entry in entries]
        file, at = _file_of(source), 0
        starts = [0, *(found.end() for found in _LINE_END.finditer(file.text))]
        for line, tree in trees:
            span = None
            if source.unit == "line" and line <= len(starts):
                span = _span(file, max(at, starts[line - 1]), tree, conventions)
            at = span.stop if span else at
            yield PlacedTree(file, int(line), tree, span)


class PlacingSource:
    """The gold trees as a source, which keeps them as ``trees`` while it is read."""

    unit = "line"
    spare = 0

    def __init__(self, gold: PathSource, conventions: Conventions) -> None:
        self.gold, self.conventions, self.name = gold, conventions, gold.name
        self.trees: list[PlacedTree] = []

    def __iter__(self) -> Iterator[tuple[int, Answer]]:
        for placed in placed_trees(self.gold, self.conventions):
            self.name = placed.file.name
            self.trees.append(placed)
            yield placed.line, (placed.tree,)
        self.name = self.gold.name
