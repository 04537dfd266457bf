"""Join the lines of pretty-printed trees, so that the framers see one tree a line."""

from __future__ import annotations

import re

from rankcombo.io._text import depth_after
from rankcombo.io.answers import is_remark
from rankcombo.io.formats.common import Malformed, Midline, Numbered
from rankcombo.io.formats.locate import ROOTED, find_trees
from rankcombo.utils import limits

_CLOSES_FIRST = re.compile(rb"[^()]*+\)(?!\s++\((?:TOP|ROOT|S)\b)")
_WRAPPED_WORDS = 2  # on a line of their own inside a tree; more are prose
_TAGGED_WORDS = re.compile(rb"(?:(?=[^\s(]\S*/[^\s/])\S++ ?)++$")


def indent(line: bytes) -> int:
    return len(line) - len(line.lstrip())


def opening(line: bytes) -> bytes:
    return line.split(None, 1)[0]


def _starts_anew(line: bytes, first: bytes, flush: bool) -> bool:
    """Whether a line is no part of the open tree whose first line is given."""
    if indent(line) > indent(first) or _CLOSES_FIRST.match(line):
        return False
    text = line.lstrip()
    if text.startswith(b"("):
        return not flush or opening(line) == opening(first)
    return text.startswith((b"#", b"`")) or b"(" in text or len(text.split()) > _WRAPPED_WORDS


def _goes_on(line: bytes, first: bytes, flush: bool) -> bool:
    """Whether a line belongs to a tree that has closed, and so had a bracket too many."""
    text = line.lstrip()
    if not text.startswith((b"(", b")")) or ROOTED.match(text) or is_remark(text) or b"(" not in first:
        return False
    if indent(line) > indent(first) and first.lstrip().startswith(b"("):
        return True
    return opening(line) != opening(first) and (
        depth_after(line, 0)[0] < 0 or (flush and bool(ROOTED.match(first)))
    )


def join_trees(lines: Numbered, flush: bool) -> Numbered:
    """Blank lines go. A tree that is left open ends where the next one starts."""
    parts: list[bytes] = []
    first = depth = size = 0
    deeper = b" "  # how a line inside the open tree starts, which settles nearly every line
    cuts = True  # false once a tree has closed in mid-line with no other after it
    for number, line in lines:
        if not line.strip():
            if parts and depth <= 0:
                yield first, b" ".join(parts)
                parts = []
            continue
        if parts and (
            not line.startswith(deeper) and _starts_anew(line, parts[0], flush)
            if depth > 0
            else not _goes_on(line, parts[0], flush)
        ):
            yield first, b" ".join(parts)
            parts = []
        if not parts:
            first, depth, size, cuts = number, 0, 0, True
            deeper = b" " * (indent(line) + 1)
            if not line.lstrip().startswith(b"(") and _TAGGED_WORDS.match(line[:2000]):
                continue
        parts.append(line)
        depth, closed = depth_after(line, depth)
        size += len(line) + 40  # a part costs that much besides its text
        if size > limits.LINE_BYTES:
            raise Malformed(first, f"the tree is past the limit of {limits.LINE_BYTES >> 20} MB. Close it.")
        if parts[0].startswith(b"#"):
            yield first, b" ".join(parts)
            parts = []
        elif depth > 0 and closed and cuts:  # the next tree may start on this line
            text = b" ".join(parts)
            spans = find_trees(text)
            cuts = len(spans) > 1
            if cuts:
                yield first, text[: spans[-2][1]]
                parts = [b" " * indent(text) + text[spans[-2][1] :].lstrip()]
                first, size = Midline(number), len(parts[0])
    if parts:
        yield first, b" ".join(parts)
