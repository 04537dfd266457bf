"""Join the lines of pretty-printed trees, so that the framers see one tree a line."""

from __future__ import annotations

import re

from rankcombo.io._text import depth_after
from rankcombo.io.formats.common import Malformed, Midline, Numbered
from rankcombo.io.formats.locate import find_trees
from rankcombo.utils import limits

_TAGGED_WORDS = re.compile(rb"(?:(?=[^\s(]\S*/[^\s/])\S++ ?)++$")


def indent(line: bytes) -> int:
    return len(line) - len(line.lstrip())


def opening(line: bytes) -> bytes:
    return line.split(None, 1)[0]


def join_trees(lines: Numbered, flush: bool) -> Numbered:
    """Blank lines go. A tree that is left open ends where the next one starts."""
    parts: list[bytes] = []
    first = depth = size = 0
    cuts = True  # false once a tree has closed in mid-line with no other after it
    for number, line in lines:
        if not line.strip():
            continue
        if parts and indent(line) <= indent(parts[0]) and not line.lstrip().startswith(b")"):
            starts_anew = (
                opening(line) == opening(parts[0]) if flush else line.lstrip().startswith((b"(", b"#"))
            )
            if starts_anew:
                yield first, b" ".join(parts)
                parts = []
        if not parts:
            first, depth, size, cuts = number, 0, 0, True
            if not line.lstrip().startswith(b"(") and _TAGGED_WORDS.match(line[:2000]):
                continue
        parts.append(line)
        depth, closed = depth_after(line, depth)
        size += len(line) + 40  # a part costs that much besides its text
        if size > limits.LINE_BYTES:
            raise Malformed(first, f"the tree is past the limit of {limits.LINE_BYTES >> 20} MB. Close it.")
        if depth <= 0 or parts[0].startswith(b"#"):
            yield first, b" ".join(parts)
            parts = []
        elif closed and cuts:  # the next tree may start on this line
            text = b" ".join(parts)
            spans = find_trees(text)
            cuts = len(spans) > 1
            if cuts:
                yield first, text[: spans[-2][1]]
                parts = [b" " * indent(text) + text[spans[-2][1] :].lstrip()]
                first, size = Midline(number), len(parts[0])
    if parts:
        yield first, b" ".join(parts)
