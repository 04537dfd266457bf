"""Join the lines of pretty-printed trees, so that the framers see one tree a line."""

from __future__ import annotations

import re

from rankcombo.io.formats.common import Malformed, Numbered
from rankcombo.utils import limits

_LITERAL = re.compile(rb"\([^\s()]+\s[()]\)")
_TAGGED_WORDS = re.compile(rb"(?:(?=[^\s(]\S*/[^\s/])\S++ ?)++$")


def balance(line: bytes) -> int:
    """Brackets opened less brackets closed, leaving out those that are words or part of the tag ``$(``."""
    plain = _LITERAL.sub(b"", line.replace(b"($( ", b"($ "))
    return plain.count(b"(") - plain.count(b")")


def indent(line: bytes) -> int:
    return len(line) - len(line.lstrip())


def opening(line: bytes) -> bytes:
    return line.split(None, 1)[0]


def join_trees(lines: Numbered, flush: bool) -> Numbered:
    """Blank lines go. A tree that is left open ends where the next one starts."""
    parts: list[bytes] = []
    first = depth = size = 0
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
            first, depth, size = number, 0, 0
            if not line.lstrip().startswith(b"(") and _TAGGED_WORDS.match(line[:2000]):
                continue
        parts.append(line)
        depth += balance(line)
        size += len(line) + 40  # a part costs that much besides its text
        if size > limits.LINE_BYTES:
            raise Malformed(first, f"the tree is past the limit of {limits.LINE_BYTES >> 20} MB. Close it.")
        if depth <= 0 or parts[0].startswith(b"#"):
            yield first, b" ".join(parts)
            parts = []
    if parts:
        yield first, b" ".join(parts)
