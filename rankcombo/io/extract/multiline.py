"""What runs over several lines: join pretty-printed trees, and leave out comments between ``/*`` and ``*/``.

A tree is the lines over which its brackets balance. Only where they do not is it told by its indentation.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, tee

from rankcombo.io._text import any_starts_with, depth_after, ends_in_one_tree
from rankcombo.io.extract import conll
from rankcombo.io.extract.common import SET_ASIDE, Layout, Malformed, Numbered, Report
from rankcombo.io.shapes import ROOTED
from rankcombo.utils import limits

_OPENS, _CLOSES = re.compile(rb"(?m)^[ \t]*+/~?\*(?!\s*\))"), re.compile(rb"\*~?/")  # the ~ is CorpusSearch's
_LABEL = re.compile(rb"\(\s*+([^\s()]*+)(?!\))")
_INSIDE = re.compile(
    rb"[\s\xc2\xa0]*+\(|[^()]*+\)|\s*+(?:[^\s#`(]++\s*+){0,2}$"
)  # how a line of a tree may start
_LINE_COST = 40  # bytes, besides its text
_CUT_SHORT = 500  # lines, from which a sample may end inside a tree
_MOST_AHEAD = 2 << 20  # bytes that are searched for a tree's end


def _indent(line: bytes) -> int:
    return len(line) - len(line.lstrip())


def _depth(first: bytes) -> int:
    """Count the brackets that a tree's first line leaves open. It may start with a number such as ``1)``."""
    return depth_after(first[max(first.find(b"("), 0) :], 0)


def _interrupts(line: bytes, first: bytes, is_balanced: bool) -> bool:
    """Tell whether a line that is not indented starts something else than the tree of the ``first`` line."""
    ours, theirs = _LABEL.search(first), _LABEL.search(line)
    is_alike = bool(ours and theirs and ours[1] == theirs[1])
    is_rooted = bool(theirs and ROOTED.match(line, theirs.start()))
    return is_alike and is_rooted if is_balanced else is_alike or is_rooted or not _INSIDE.match(line)


def _to_balance(first: bytes, later: Numbered, is_balanced: bool) -> list[bytes]:
    """Find the lines over which a tree's brackets balance; or the ``first`` alone, if there are none."""
    lines, depth, size, deeper = [first], _depth(first), 0, b" " * (_indent(first) + 1)
    for _, line in later if depth > 0 else ():
        size += len(line) + _LINE_COST
        if size > _MOST_AHEAD or (not line.startswith(deeper) and _interrupts(line, first, is_balanced)):
            break
        lines.append(line)
        if (depth := depth_after(line, depth)) <= 0:
            break
    return lines if depth == 0 else [first]


def _by_indentation(number: int, lines: list[bytes], later: Numbered, is_flush: bool) -> list[bytes]:
    """Find the further lines of a tree that has too few closing brackets, or too many."""
    first, more, size = lines[0], [], 0
    depth = lowest = 0 if lines[1:] else _depth(first)
    is_open = depth > 0
    for _, line in later:
        is_inner = line.startswith(b")") or (is_flush and line.startswith(b"("))
        if (
            line.strip()
            and _indent(line) <= _indent(first)
            and (not is_inner or _interrupts(line, first, False))
        ):
            break
        if not is_open and (
            size > _MOST_AHEAD or line.lstrip()[:1] not in (b"(", b")") or ROOTED.match(line.lstrip())
        ):
            break
        more.append(line)
        depth, size = depth_after(line, depth), size + len(line) + _LINE_COST
        lowest = min(lowest, depth)
        if size > limits.LINE_BYTES:
            raise Malformed(number, f"the tree is past the limit of {limits.LINE_BYTES >> 20} MB. Close it.")
    return more if is_open or lowest < 0 else []


def _skip(lines: Numbered, count: int) -> None:
    next(islice(lines, count, count), None)


def whole_tree(number: int, first: bytes, later: Numbered, layout: Layout) -> bytes:
    """Take from ``later``, which is a ``tee``, the rest of a tree that starts on the ``first`` line."""
    if b"(" not in first or first[:1] == b"#":
        return first
    lines = _to_balance(first, tee(later)[1], layout.balanced)
    _skip(later, len(lines) - 1)
    more = _by_indentation(number, lines, tee(later)[1], layout.flush) if layout.multiline else []
    _skip(later, len(more))
    return b"\n".join(lines + more).rstrip()


def join_trees(lines: Numbered, layout: Layout) -> Numbered:
    """Give each tree as one text, and leave out the blank lines."""
    lines = tee(lines)[0]
    return ((number, whole_tree(number, line, lines, layout)) for number, line in lines if line.strip())


def _balances(sample: Sequence[bytes]) -> bool:
    """Tell whether every tree closes, and not only because one's missing bracket is a later one's extra."""
    depth, trees, tree = 0, list[list[bytes]](), list[bytes]()
    for line in sample:
        tree.append(line)
        if (depth := depth_after(line, depth)) < 0:
            return False
        if depth == 0:
            trees.append(tree)
            tree = []
    if not trees or len(tree) > (len(sample) // 4 if len(sample) > _CUT_SHORT else 0):
        return False
    is_one_a_line = 2 * sum(len(lines) == 1 for lines in trees) >= len(trees)
    faults = doubtful = 0
    for first, *rest in trees:
        alike = [line for line in rest if _indent(line) <= _indent(first) and _interrupts(line, first, False)]
        doubtful += bool(alike)
        faults += bool(alike) and alike == rest and (is_one_a_line or any(map(ends_in_one_tree, alike[:-1])))
    return 2 * faults <= doubtful


def wrapping(sample: Sequence[bytes]) -> Layout:
    """Tell whether trees run over several of these lines, and if so whether they are indented and balanced."""
    if not any(depth_after(line, 0) for line in sample):
        return Layout("trees")
    layout = Layout("trees", multiline=True, balanced=_balances(sample))
    if not (wrapped := [text for _, text in join_trees(enumerate(sample), layout) if b"\n" in text]):
        return Layout("trees")
    return replace(
        layout, flush=not layout.balanced and not any(b"\n " in x or b"\n\t" in x for x in wrapped)
    )


def uncommented(chunks: Iterable[list[bytes]], report: Report, whole: bool) -> Iterator[Numbered]:
    """Give runs of numbered lines. A comment takes the blank lines after it along. A sample is not ``whole``."""
    first, opened, spacing = (
        1,
        0,
        False,
    )  # the line of the open comment; whether only blanks have followed one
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
