"""XML, with the trees in the text of any element or in any attribute. It streams, and expands nothing."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any
from xml.parsers import expat

from rankcombo.io.answers import THOUGHT_OPENS, holds_tree
from rankcombo.io.formats import plain
from rankcombo.io.formats.common import Layout, Malformed, Numbered, Record, check_list
from rankcombo.io.formats.fields import are_one_sentence, choose_field, tree_text
from rankcombo.io.formats.multiline import join_trees
from rankcombo.utils import limits

Path = tuple[str, ...]
_PROLOG = re.compile(rb"\s*+<(?:\?xml|!DOCTYPE)")
_ESCAPE = re.compile(rb"&(?:amp|lt|gt|quot|apos|#\w+);")
_SENTENCE = re.compile(r"(?i)s|sent|sentence|item|row")  # an element whose trees may be an n-best list
_ROOT = "rankcombo"  # put round elements that have no common parent
_CHUNK = 1 << 16  # bytes


@dataclass
class _Element:
    path: Path  # an attribute is a child whose name starts with @
    line: int
    text: list[str] = field(default_factory=list)
    size: int = 0


class _Parser:
    def __init__(self) -> None:
        self.expat = expat.ParserCreate("utf-8")
        self.expat.buffer_text = True
        self.expat.StartElementHandler, self.expat.EndElementHandler = self._start, self._end
        self.expat.CharacterDataHandler = self._text
        self.expat.SkippedEntityHandler = lambda name, _: self._text(f"&{name};")
        self.expat.EntityDeclHandler = self._refuse
        self.open: list[_Element] = [_Element((), 1)]
        self.closed: list[_Element] = []
        self.first = 1

    @property
    def line(self) -> int:
        return self.first + self.expat.CurrentLineNumber - 1

    def _refuse(self, name: str, *_: Any) -> None:
        raise Malformed(
            self.line, f"the file defines the entity {name!r}, which is never expanded. Write it out."
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self.open) > limits.MARKUP_NESTING:
            raise Malformed(
                self.line, f"elements nest past the limit of {limits.MARKUP_NESTING}. Close them."
            )
        path = (*self.open[-1].path, tag)
        self.open.append(_Element(path, self.line))
        self.closed += (_Element((*path, f"@{name}"), self.line, [text]) for name, text in attributes.items())

    def _text(self, text: str) -> None:
        element = self.open[-1]
        if element.text or text.strip():
            element.text.append(text)
            element.size += len(text)
        if element.size > limits.LINE_BYTES:
            raise Malformed(
                element.line, f"the text is past the limit of {limits.LINE_BYTES >> 20} MB. Split it."
            )

    def _end(self, tag: str) -> None:
        self.closed.append(self.open.pop())

    def elements(self, lines: Numbered, whole: bool = True) -> Iterator[_Element]:
        """Each as it closes."""
        self.first, start = next(((n, line) for n, line in lines if line.strip()), (1, b""))
        opening, closing = (
            (b"", b"") if _PROLOG.match(start) else (f"<{_ROOT}>".encode(), f"</{_ROOT}>".encode())
        )
        try:
            for line in chain([opening + start.lstrip()], (b"\n" + line for _, line in lines)):
                for at in range(0, len(line), _CHUNK):
                    self.expat.Parse(line[at : at + _CHUNK])
                    yield from self.closed
                    self.closed = []
            self.expat.Parse(closing if whole else b"", whole)
        except expat.ExpatError as error:
            raise Malformed(
                self.first + error.lineno - 1,
                f"this is not XML ({expat.ErrorString(error.code)}). Correct it, or give --format trees.",
            ) from None
        yield from self.closed


def layout_of(sample: Sequence[bytes], whole: bool, sure: bool, asked: str | None) -> Layout | None:
    """None for tags that only stand between trees, as SGML's do."""
    start = next((line.lstrip() for line in sample if line.strip()), b"")
    if not sure and (not start.startswith(b"<") or THOUGHT_OPENS.match(start)):
        return None
    paths: Counter[Path] = Counter()
    holding: dict[str, Path] = {}
    try:
        for element in _Parser().elements(enumerate(sample, 1), whole):
            paths[element.path] += 1
            if element.path != (_ROOT,) and holds_tree("".join(element.text).encode()):
                holding.setdefault(element.path[-1], element.path)
    except Malformed:
        if (
            sure
            or any(b"<!ENTITY" in line for line in sample)
            or ((holding or _PROLOG.match(start)) and any(map(_ESCAPE.search, sample)))
        ):
            raise
        return None
    if not holding and not sure:
        return None
    path = choose_field(
        {name.lstrip("@"): path for name, path in holding.items()}, asked and asked.lstrip("@")
    )
    # Where each parent has its one tree, a parent with none is a failed parse.
    in_own_parent = len(path) > 2 and (_SENTENCE.fullmatch(path[-2]) or 1 < paths[path] <= paths[path[:-1]])
    return Layout("xml", path=path if in_own_parent or path[-1][0] == "@" else path[-1:])


def _records(element: _Element) -> list[Record]:
    """Text that is nothing but trees may be a whole document's."""
    text = "".join(element.text)
    if text.lstrip().startswith("("):
        lines = join_trees(enumerate(text.strip(" ").encode().splitlines(), element.line), False)
        records = list(plain.frame_spaced(lines, Layout("spaced")))
        if len(records) > 1 and all(texts and plain.is_parse(texts[0]) for _, texts, _ in records):
            return records
    return [(element.line, [tree_text(text, element.line)] if text.strip() else [], None)]


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    *parent, name = layout.path
    held: list[Record] = []  # from the children of the current parent
    for element in _Parser().elements(lines):
        if element.path[-1] == name and (name[0] != "@" or element.path[-2] == parent[-1]):
            held += _records(element)
            check_list(len(held), 0, held[0][0])
            if list(element.path[:-1]) != parent:
                yield from held
                held = []
        elif parent and list(element.path) == parent:
            texts = [text for _, texts, _ in held for text in texts or ()]
            if not held or (_SENTENCE.fullmatch(parent[-1]) and are_one_sentence(texts)):
                held = [(element.line, texts, None)]
            yield from held
            held = []
    yield from held
