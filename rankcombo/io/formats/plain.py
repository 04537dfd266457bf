"""One tree a sentence; and Bikel's k-best, which is one bracketed list of trees a line."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rankcombo.io._text import ends_in_one_tree
from rankcombo.io.answers import THOUGHT_CLOSES, find_tree, has_escaped_spaces, is_remark
from rankcombo.io.formats.common import NOISE, Layout, Midline, Numbered, Record, check_list
from rankcombo.io.formats.locate import OPENING, find_trees
from rankcombo.io.shapes import is_failure

_OPEN = ord("(")
_HASH_ID = re.compile(rb"#[^\s(]++\t\(")
# Brackets that are no sentence: a number, or a CorpusSearch record such as ( (CODE <P_2>) (ID a,7)).
_ONLY_NOTES = re.compile(
    rb"\((?:\d++|\s*+(?:\((?:CODE|COMMENT|METADATA)\s[^()]*+\)\s*+)++(?:\(ID\s[^()]*+\)\s*+)?)\)\s*$"
)
_INTRODUCTION = re.compile(rb"[^\t(]*[^\s:(]:[*_\s]*+$")
_LAST_COLUMN = re.compile(rb"[^()]*(?:\t|\|\|\|)([^\t|]*+)$")


def is_noise(line: bytes) -> bool:
    return bool(NOISE.match(line)) and not _HASH_ID.match(line)


def _is_remark(line: bytes, layout: Layout) -> bool:
    return is_remark(line, not layout.worded)


def _trees_on(number: int, line: bytes, layout: Layout) -> Iterator[Record]:
    """Of a line that is more than one bare tree."""
    is_answer = has_escaped_spaces(line) or THOUGHT_CLOSES.search(line)
    spans = [] if is_answer else find_trees(line, layout.fragments)
    texts = [line[start:end] for start, end in spans]
    if len(texts) < 2 and not (texts and ends_in_one_tree(texts[0])):
        texts = [tree] if (tree := find_tree(line)) else texts
    texts = [text for text in texts if not _is_remark(text, layout)]
    for i, text in enumerate(texts):
        yield Midline(number) if i else number, [text], None
    if not texts and not _INTRODUCTION.match(line) and not (spans and _is_remark(line.strip(b"*_ "), layout)):
        column = _LAST_COLUMN.match(line)
        yield number, [] if column and is_failure(column[1]) else [line], None


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    for number, line in lines:
        if ends_in_one_tree(line) and line[0] == _OPEN and not has_escaped_spaces(line):
            if not (_ONLY_NOTES.match(line) or _is_remark(line, layout)):
                yield number, [line], None
        elif not line.strip():
            yield number, None, None
        elif not is_noise(line):
            yield from _trees_on(number, line, layout)


def is_parse(text: bytes) -> bool:
    """Whether a record's text is meant as a tree or a failure marker, and is not just words."""
    text = text.lstrip()
    return bool(OPENING.match(text)) or (text[:1] == b"(" and ends_in_one_tree(text)) or is_failure(text)


def frame_captioned(lines: Numbered, layout: Layout) -> Iterator[Record]:
    """Each tree comes with lines of other text: its id, its sentence, or its tagged words."""
    return (record for record in frame(lines, layout) if record[1] and is_parse(record[1][0]))


def frame_unlabelled(lines: Numbered, layout: Layout) -> Iterator[Record]:
    """A space after each bracket tells the scanner that what follows is no label."""
    for number, texts, _ in frame(lines, layout):
        yield (
            number,
            texts and [text if is_failure(text) else text.replace(b"(", b"( ") for text in texts],
            None,
        )


def frame_spaced(lines: Numbered, layout: Layout) -> Iterator[Record]:
    """Blank lines only separate trees, as in BLLIP's 1-best output."""
    return (record for record in frame(lines, layout) if record[1] is not None)


def members(line: bytes) -> list[bytes]:
    """The children of a line's outer bracket."""
    found, depth, start = [], 0, 0
    for bracket in re.finditer(rb"[()]", line):
        depth += 1 if bracket[0] == b"(" else -1
        if depth == 2 and bracket[0] == b"(":
            start = bracket.start()
        elif depth == 1 and bracket[0] == b")":
            found.append(line[start : bracket.end()])
    return found


def frame_bikel(lines: Numbered, layout: Layout) -> Iterator[Record]:
    for number, texts, _ in frame(lines, layout):
        if texts and re.match(rb"\s*\(\s*\(", texts[0]):
            texts = members(texts[0]) or texts
            check_list(len(texts), 0, number)
        yield number, texts, None
