"""What runs over several lines: join pretty-printed trees, and leave out comments between ``/*`` and ``*/``."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from rankcombo.io._text import any_starts_with, depth_after
from rankcombo.io.extract import conll
from rankcombo.io.extract.common import SET_ASIDE, Malformed, Midline, Numbered, Report
from rankcombo.io.extract.locate import find_trees
from rankcombo.io.shapes import ROOTED, is_remark
from rankcombo.utils import limits

_CLOSES_FIRST = re.compile(rb"[^()]*+\)(?!\s++\((?:TOP|ROOT|S)\b)")
_WRAPPED_WORDS = 2  # on a line of their own inside a tree; more are prose
_OPENS, _CLOSES = re.compile(rb"(?m)^[ \t]*+/~?\*(?!\s*\))"), re.compile(rb"\*~?/")  # the ~ is CorpusSearch's


def _indent(line: bytes) -> int:
    return len(line) - len(line.lstrip())


def _opening(line: bytes) -> bytes:
    return line.split(None, 1)[0]


def wrapping(lines: list[bytes]) -> tuple[bool, bool]:
    """Whether trees run over several of these lines, and if so whether those lines lack indentation."""
    depths = [depth_after(line, 0)[0] for line in lines]
    for (depth, line), (next_depth, after) in pairwise(zip(depths, lines)):
        if (depth > 0 or next_depth < 0) and _indent(after) > _indent(line if depth > 0 else lines[0]):
            return True, False
    # With no indentation, tell a tree that goes on from lines that were cut off: it closes, and has one root.
    total, start, closed = 0, b"", False
    for depth, line in zip(depths[:400], lines):
        if total and (_opening(line) == _opening(start) or total + depth < 0):
            return False, False
        closed |= total > 0 and total + depth == 0
        total, start = max(total + depth, 0), start if total else line
    return closed, closed


def _goes_on(line: bytes, first: bytes, depth: int, flush: bool) -> bool:
    """Whether a line is part of the tree whose first line is given. If that has closed, it had a bracket too many."""
    text, is_deeper = line.lstrip(), _indent(line) > _indent(first)
    if depth > 0:
        if is_deeper or _CLOSES_FIRST.match(line) or text.startswith(b"("):
            return is_deeper or not text.startswith(b"(") or (flush and _opening(line) != _opening(first))
        return not (text.startswith((b"#", b"`")) or b"(" in text or len(text.split()) > _WRAPPED_WORDS)
    if not text.startswith((b"(", b")")) or ROOTED.match(text) or is_remark(text) or b"(" not in first:
        return False
    if is_deeper and first.lstrip().startswith(b"("):
        return True
    is_inner = depth_after(line, 0)[0] < 0 or (flush and bool(ROOTED.match(first)))
    return is_inner and _opening(line) != _opening(first)


def join_trees(lines: Numbered, flush: bool) -> Numbered:
    """Blank lines go. A tree that is left open ends where the next one starts."""
    parts, first, depth, size = list[bytes](), 0, 0, 0
    deeper = b" "  # how a line inside the open tree starts, which settles nearly every line
    cuts = True  # false once a tree has closed in mid-line with no other after it
    for number, line in lines:
        is_inside = depth > 0 and (line.startswith(deeper) or not line.strip())
        if parts and not is_inside and not (line.strip() and _goes_on(line, parts[0], depth, flush)):
            yield first, b"\n".join(parts)
            parts, depth = [], 0
        if not parts:
            first, size, cuts, deeper = number, 0, True, b" " * (_indent(line) + 1)
            if line[:1] == b"#" or not line.strip():
                yield from [(number, line)] if line[:1] == b"#" else ()
                continue
        parts.append(line)
        depth, closed = depth_after(line, depth)
        if (size := size + len(line) + 40) > limits.LINE_BYTES:  # a part costs 40 bytes besides its text
            raise Malformed(first, f"the tree is past the limit of {limits.LINE_BYTES >> 20} MB. Close it.")
        if depth > 0 and closed and cuts:  # the next tree may start on this line
            spans = find_trees(text := b"\n".join(parts))
            if cuts := len(spans) > 1:
                yield first, text[: spans[-2][1]]
                parts = [b" " * _indent(text) + text[spans[-2][1] :].lstrip()]
                first, size = Midline(number), len(parts[0])
    if parts:
        yield first, b"\n".join(parts)


def uncommented(chunks: Iterable[list[bytes]], report: Report, first: int, whole: bool) -> Iterator[Numbered]:
    """Runs of numbered lines. A comment takes the blank lines after it along. ``whole`` is False for a sample."""
    opened, spacing = 0, False  # the line of the open comment; whether only blank lines have followed one
    for chunk in chunks:
        lines, first = enumerate(chunk, first), first + len(chunk)
        is_plain = not any_starts_with(chunk, b"/ \t") or not re.search(rb"/~?\*", b"".join(chunk))
        if is_plain and not (opened or spacing):
            yield lines
        for at, line in lines:
            if opened or (_OPENS.match(line) and not conll.is_row(line)):
                report(at, SET_ASIDE)
                closes = _CLOSES.search(line, 0 if opened else line.index(b"*") + 1)
                opened, spacing = 0 if closes else opened or at, True
                line = line[closes.end() :].lstrip() if closes else b""
            if not (spacing := spacing and not line.strip()):
                yield iter([(at, line)])
    if opened and whole:
        raise Malformed(opened, "this comment is never closed. End it with */.")
