"""A file of a chat model's answers: cut it into stretches that each give one tree, or none."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rankcombo.io._text import ends_in_one_tree
from rankcombo.io.answers import (
    FENCE,
    REFUSAL,
    THOUGHT_CLOSES,
    THOUGHT_OPENS,
    UNCLOSED_REASONING,
    find_tree,
    is_remark,
)
from rankcombo.io.formats import plain
from rankcombo.io.formats.common import Layout, Numbered, Record
from rankcombo.io.formats.locate import find_trees
from rankcombo.io.shapes import is_failure, words_in

_HEADING = re.compile(rb"[\W_]*+(?:[A-Za-z]++ ?#?)?(\d{1,9})(?:[.:)\]]|[\W_]*+$)")
_ALONE = re.compile(rb"[\W\d_]*+")  # what may stand beside a tree that is not part of a sentence of prose
_UNNUMBERED = -2  # in place of a heading's number, once the first answer has come without one
_MOST_HELD = 100  # trees in prose, which may yet prove to be parts of the answer


def is_chat(lines: Sequence[bytes]) -> bool:
    """Whether something here is written only by chat models."""
    return any(FENCE.match(line.lstrip()) or THOUGHT_OPENS.match(line.lstrip()) for line in lines)


def without_reasoning(lines: Numbered) -> Numbered:
    """A block that is never closed ends where the next one opens, and is an answer with no tree."""
    opened = 0
    for number, line in lines:
        if (opens := THOUGHT_OPENS.search(line)) and opened:
            yield opened, UNCLOSED_REASONING
        if opens and not THOUGHT_CLOSES.search(line, opens.end()):
            opened = number
        elif opens or not opened or THOUGHT_CLOSES.search(line):
            opened = 0
            yield number, THOUGHT_CLOSES.split(line)[-1] if not opens else line
    if opened:
        yield opened, UNCLOSED_REASONING


def _is_part(part: bytes, whole: bytes) -> bool:
    return b" %s " % b" ".join(words_in(part)) in b" %s " % b" ".join(words_in(whole))


def _tree_on(line: bytes) -> bytes | None:
    if is_failure(line):
        return None if not line.strip() or _HEADING.match(line) else line
    spans = find_trees(line)
    gaps = [line[end:start] for (_, end), (start, _) in pairwise([(0, 0), *spans])]
    if (
        len(spans) > 1
        and all(map(_ALONE.fullmatch, gaps))
        and not any(is_remark(line[i:j]) for i, j in spans)
    ):
        return line  # several sentences
    return None if is_remark(line) and ends_in_one_tree(line) else find_tree(line)


def _trees(lines: Numbered) -> Iterator[tuple[int, bytes, bool]]:
    """Each with whether it stands in prose. A refusal, or a numbered answer with no tree, gives a failure."""
    heading = 0  # the number of the last answer, for as long as answers are numbered in order
    waiting = 0  # the line of that number, until the answer has had its tree
    for number, line in lines:
        tree = _tree_on(line)
        if (found := _HEADING.match(line)) and int(found[1]) == heading + 1:
            if waiting:
                yield waiting, b"()", False
            heading, waiting = heading + 1, number
        if tree:
            before, _, after = line.partition(tree)
            yield (
                number,
                tree,
                not (_ALONE.fullmatch(before) and (_ALONE.fullmatch(after) or is_remark(after))),
            )
            heading, waiting = heading or _UNNUMBERED, 0
        elif heading < 1 and REFUSAL.match(line) and not line.rstrip().endswith(b":") and not is_remark(line):
            yield number, b"()", False
            heading = _UNNUMBERED
    if waiting:
        yield waiting, b"()", False


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    """A tree in prose that is part of the tree before it or after it only explains that one."""
    held: list[tuple[int, bytes]] = []
    last = b""
    for number, tree, in_prose in _trees(lines):
        if in_prose and _is_part(tree, last) and words_in(tree) != words_in(last):
            continue
        held = [
            entry for entry in held if not (_is_part(entry[1], tree) and (not in_prose or entry[1] != tree))
        ]
        held.append((number, tree))
        last = tree
        if not in_prose or len(held) > _MOST_HELD:
            yield from plain.frame(iter(held), layout)
            held = []
    yield from plain.frame(iter(held), layout)
