"""XML, with the trees in the text of any element or in any attribute. It streams, and expands nothing."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any
from xml.parsers import expat

from rankcombo.io._text import ends_in_one_tree
from rankcombo.io.extract import plain
from rankcombo.io.extract.common import Fields, Layout, Malformed, Numbered, Report, check_list, ignore
from rankcombo.io.extract.locate import THOUGHT_OPENS, holds_tree, tree_in
from rankcombo.io.extract.multiline import join_trees
from rankcombo.io.extract.ranking import score_in
from rankcombo.io.record import Identity, Record
from rankcombo.io.shapes import are_one_sentence, is_parse
from rankcombo.utils import limits

_PROLOG, _ESCAPE = re.compile(rb"\s*+<(?:\?xml|!DOCTYPE)"), re.compile(rb"&(?:amp|lt|gt|quot|apos|#\w+);")
_SENTENCE = re.compile(r"(?i)s|sent|sentence|item|row")  # an element whose trees may be an n-best list
_SEPARATOR = re.compile(rb"(?i)<[ps]>\s*$|<[^<>]*+> ?\([^<]*$")  # a tag that SGML or BLLIP leaves open
_ROOT = "rankcombo"  # put round elements that have no common parent
_CUT_SHORT = "the file ends inside"
_WRAPPED = Layout("spaced", multiline=True)
_CHUNK = 1 << 16  # bytes


@dataclass
class _Element:
    path: tuple[str, ...]  # an attribute is a child whose name starts with @
    line: int
    text: str = ""
    fields: dict[str, str] = field(default_factory=dict)  # its attributes, and its children's text


def _elements(lines: Numbered, whole: bool = True) -> Iterator[_Element]:
    """Each as it closes."""
    first, start = next(((number, line.lstrip()) for number, line in lines if line.strip()), (1, b""))
    parser, opened, closed = expat.ParserCreate("utf-8"), [_Element((), 1)], list[_Element]()

    def refuse(trouble: str) -> None:
        raise Malformed(first + parser.CurrentLineNumber - 1, trouble)

    def begin(tag: str, attributes: dict[str, str]) -> None:
        if len(opened) > limits.MARKUP_NESTING:
            refuse(f"elements nest past the limit of {limits.MARKUP_NESTING}. Close them.")
        path, line = (*opened[-1].path, tag), first + parser.CurrentLineNumber - 1
        fields = {name: text for name, text in attributes.items() if not holds_tree(text.encode())}
        opened.append(_Element(path, line, "", fields))
        closed.extend(_Element((*path, f"@{name}"), line, text) for name, text in attributes.items())

    def add(text: str) -> None:
        if opened[-1].text or text.strip():
            opened[-1].text += text
        if len(opened[-1].text) > limits.LINE_BYTES:
            refuse(f"the text is past the limit of {limits.LINE_BYTES >> 20} MB. Split it.")

    def end(tag: str) -> None:
        closed.append(element := opened.pop())
        if element.text and not holds_tree(element.text.encode()):
            opened[-1].fields.setdefault(tag, element.text.strip())

    def define(name: str, *_: Any) -> None:
        refuse(f"the file defines the entity {name!r}, which is never expanded. Write it out.")

    parser.StartElementHandler, parser.CharacterDataHandler, parser.EndElementHandler = begin, add, end
    parser.SkippedEntityHandler, parser.EntityDeclHandler = lambda name, _: add(f"&{name};"), define
    parser.buffer_text, root = True, b"" if _PROLOG.match(start) else _ROOT.encode()
    try:
        for line in chain([(root and b"<%s>" % root) + start], (b"\n" + line for _, line in lines)):
            for at in range(0, len(line), _CHUNK):
                parser.Parse(line[at : at + _CHUNK])
                yield from closed
                closed.clear()
        tags = opened[-1].path[bool(root) :]
        if whole and len(set(tags)) == len(tags) > 0:  # SGML leaves tags open too, but many of one name
            refuse(f"{_CUT_SHORT} <{tags[-1]}>. Copy or write it again.")
        parser.Parse(b"</%s>" % root if whole and root else b"", whole)
    except expat.ExpatError as error:
        trouble = f"this is not XML ({expat.ErrorString(error.code)}). Correct it, or give --format trees."
        raise Malformed(first + error.lineno - 1, trouble) from None
    yield from closed


def fields_in(sample: Sequence[bytes], whole: bool, sure: bool) -> Fields | None:
    """None for tags that only stand between trees, as SGML's do."""
    start = next((line.lstrip() for line in sample if line.strip()), b"")
    if not sure and (not start.startswith(b"<") or THOUGHT_OPENS.match(start)):
        return None
    counts, holding, found = Counter[tuple[str, ...]](), dict[str, tuple[str, ...]](), {}
    try:
        for element in _elements(enumerate(sample, 1), whole):
            counts[element.path] += 1
            if element.path != (_ROOT,) and holds_tree(element.text.encode()):
                holding.setdefault(element.path[-1].lstrip("@"), element.path)
    except Malformed as error:
        is_likely, text = holding or _PROLOG.match(start), b"".join(sample)
        is_cut = _CUT_SHORT in error.args[1] and (is_likely or not _SEPARATOR.match(start))
        if sure or is_cut or b"<!ENTITY" in text or (is_likely and _ESCAPE.search(text)):
            raise
        return None
    for name, path in holding.items():  # where each parent has its one tree, one with none has failed
        in_own_parent = path[2:] and (_SENTENCE.fullmatch(path[-2]) or 1 < counts[path] <= counts[path[:-1]])
        found[name] = [Layout("xml", path=path if in_own_parent or path[-1][0] == "@" else path[-1:])]
    return found if found or sure else None


def _records(element: _Element, report: Report) -> list[Record]:
    """Text that is nothing but trees may be a whole document's."""
    if not ends_in_one_tree(text := element.text.strip(" ").encode()):
        lines = list(join_trees(enumerate(text.splitlines(), element.line), _WRAPPED))
        records = list(plain.frame(iter(lines), _WRAPPED, ignore))
        if records[1:] and all(one.texts and is_parse(one.texts[0]) and not one.identity for one in records):
            return list(plain.frame(iter(lines), _WRAPPED, report))
    texts = [tree_in(element.text, element.line, report)] if element.text.strip() else []
    return [Record(element.line, texts, None, Identity(None, element.fields))]


def frame(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    parent, name = layout.path[:-1], layout.path[-1]
    held: list[Record] = []  # from the children of the current parent
    for element in _elements(lines):
        if is_tree := element.path[-1] == name and (name[0] != "@" or element.path[-2] == parent[-1]):
            held += _records(element, report)
            check_list(len(held), 0, held[0].line)
        elif element.path == parent:
            texts = [text for record in held for text in record.texts or ()]
            if len(held) < 2 or (_SENTENCE.fullmatch(parent[-1]) and are_one_sentence(texts)):
                fields = [record.identity.fields if record.identity else {} for record in held] or [{}]
                scores = list(map(score_in, fields)) if len(texts) == len(held) > 1 else None
                line = held[0].line if held else element.line
                held = [Record(line, texts, scores, Identity(None, fields[0] | element.fields))]
        if element.path == parent or (is_tree and element.path[:-1] != parent):
            yield from held
            held = []
    yield from held
