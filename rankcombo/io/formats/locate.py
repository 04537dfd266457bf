"""Find the trees in a line that holds more than one tree, or text beside it."""

from __future__ import annotations

import re

from rankcombo.io._text import depth_after, ends_in_one_tree, tree_end
from rankcombo.io.formats.common import NUMBER, Midline, Numbered
from rankcombo.trees.conventions import Conventions

# The start of something that cannot be a remark in brackets: a bracket in a bracket, or an empty one.
_OPENING = rb"\((?:[^()\t]*+\(|[^\s()]*+\s++\(|\s*+\))"
OPENING = re.compile(_OPENING)
_IN_A_COLUMN = re.compile(rb"(?:\t|\|\|\|) *+(?=%s|\([^()\t]*+\)\s*+(?:$|\t|\|))" % _OPENING)
# Before any tree: scores, an id, or a caption, tag or quotation mark. Other words may be the tree's own.
_BEFORE = re.compile(rb"""\s*+(?:(?:%s[ \t]++){1,3}|\S++\s++|.*[:=,;>|"'`\]]\s*+)?""" % NUMBER)
# After any tree: a further column, a comment, a closing tag or quotation mark, or a score or id.
_AFTER = re.compile(rb""" *+\t|\s*+(?:[|#;%<"'`\[]|//|/\*|,\S|,?$|[^\s\d()]*+\d)""")
_COMMENT = re.compile(rb"\s*+(?:[#;%]|//|/\*)")
ROOTED = re.compile(rb"\((?:%s|\s*+)\s*+(?:[()]|$)" % "|".join(map(re.escape, Conventions.roots)).encode())
_LABEL = re.compile(rb"\(\s*+([^\s()=-]*+)")
_TOKEN = re.compile(rb"\([^\s()]++\s++[^\s()]++\s*+\)")
_BELOW_A_CLAUSE = re.compile(rb"(?![IC]P$|TOP$).*P$|X$")
_FULL_STOP = re.compile(r"\s(?:[.!?]+|。|！|？)\s*\)[\s)]*$".encode())
_SPACE = re.compile(rb"\s*+")
_OPEN = ord("(")
_TAIL = 200  # bytes at a tree's end, in which its last word is sought


def _first_start(line: bytes) -> int:
    start = line.find(b"(")
    leads = start >= 0 and not line[:start].strip()
    if start < 0 or (leads and OPENING.match(line, start)):
        return start
    if column := _IN_A_COLUMN.search(line):
        return column.end()
    if leads:
        return start
    if found := OPENING.search(line):
        before = line[: found.start()]
        if _BEFORE.fullmatch(before) or (before[-1:].isspace() and ROOTED.match(line, found.start())):
            return found.start()
    return start if re.fullmatch(rb"\s*+(?:(?:%s[ \t]++){1,3}|<[^<>]*+>\s*+)" % NUMBER, line[:start]) else -1


def _label(line: bytes, start: int) -> bytes:
    found = _LABEL.match(line, start)
    return found[1] if found else b""


def _is_new_sentence(line: bytes, start: int, end: int, following: int, fragments: bool | None) -> bool:
    """Whether the tree at ``following`` is another sentence than ``line[start:end]``, or a fragment of it."""
    if ROOTED.match(line, following):
        return True
    if fragments or _TOKEN.match(line, start) or _TOKEN.match(line, following):
        return False
    if end == following or fragments is False or _FULL_STOP.search(line, max(start, end - _TAIL), end):
        return True
    label = _label(line, start)
    return label == _label(line, following) and not _BELOW_A_CLAUSE.match(label)


def _is_tree_beyond_text(line: bytes, start: int, end: int, later: int) -> bool:
    """Whether the brackets at ``later`` are another tree, and not part of a remark on ``line[start:end]``."""
    between = line[end:later]
    # The next line's id, or a column.
    if between[:1].isalnum() or between.rstrip(b" ").endswith((b"\t", b"|||")):
        return True
    return bool(ROOTED.match(line, later)) or _label(line, later) == _label(line, start)


def find_trees(line: bytes, fragments: bool | None = None) -> list[tuple[int, int]]:
    """The span of each sentence's tree. A damaged tree runs to the line's end, for the scanner to judge."""
    first = start = _first_start(line)
    if start < 0:
        return []
    spans: list[tuple[int, int]] = []
    literals = True
    while (end := tree_end(line, start, literals)) >= 0 or literals:
        if end < 0:  # what looked like the word ")" may have closed a node with no word
            literals = False
            continue
        following = space.end() if (space := _SPACE.match(line, end)) else end
        if line.startswith(b"(", following) and (
            b"\t" not in line[end:following] or OPENING.match(line, following)
        ):
            if _is_new_sentence(line, start, end, following, fragments):
                spans.append((first, end))
                first = following
            start = following
            continue
        if line.startswith(b")", following):  # closed too soon, so the cuts so far mean nothing
            break
        later = None if _COMMENT.match(line, end) else OPENING.search(line, end)
        if later and _is_tree_beyond_text(line, first, end, later.start()):
            spans.append((first, end))
            first = start = later.start()
        elif _AFTER.match(line, end) or (ROOTED.match(line, first) and not depth_after(line[end:], 0)[0]):
            return [*spans, (first, end)]
        else:
            break
    if end >= 0 and spans and not ROOTED.match(line, first):
        first = spans.pop()[0]
    return [*spans, (first, len(line))]


def unglued(lines: Numbered) -> Numbered:
    """Cut lines between trees, leaving each tree the text before it."""
    for entry in lines:
        if (
            ends_in_one_tree(entry[1])
            or _OPEN not in entry[1]
            or len(spans := find_trees(entry[1], True)) < 2
        ):
            yield entry
            continue
        number, line = entry
        cuts = [0, *(end for _, end in spans[:-1]), len(line)]
        for i in range(len(spans)):
            yield Midline(number) if i else number, line[cuts[i] : cuts[i + 1]]
