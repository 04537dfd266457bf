"""A file of a chat model's answers: cut it into stretches that each give one tree, or none.

Each tree is a sentence, unless it stands in prose and repeats a part of its neighbour. A failure is a numbered answer
with no tree; or, where answers are not numbered, a line that apologises or reports an error.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from rankcombo.io._text import depth_after, ends_in_one_tree
from rankcombo.io.extract.common import NO_PARSE, SET_ASIDE, Layout, Numbered, Report
from rankcombo.io.extract.locate import THOUGHT_CLOSES, THOUGHT_OPENS, holds_tree
from rankcombo.io.extract.plain import records_on
from rankcombo.io.record import Record, Trouble
from rankcombo.io.shapes import BESIDE_THE_DATA, REFUSAL, is_failure, is_remark, words_in

FENCE = re.compile(rb"\s*+(?:```|~~~)")
_HEADING = re.compile(rb"[\W_]*+(?:[A-Za-z]++ ?#?)?(\d{1,9})(?:[.:)\]]|[\W_]*+$)")
_ALONE = re.compile(rb"[\W\d_]*+")  # what may stand beside a tree that is not part of a sentence of prose
_UNNUMBERED = -2  # in place of a heading's number, once the first answer has come without one
_MOST_HELD = 100  # trees in prose, which may yet prove to be parts of the answer
_MOST_REASONING = 20_000  # lines, where only a closing tag marks it
_DRAFT = Trouble(
    "a tree stands before a </think> that nothing opens",
    "it was set aside as reasoning; if it is an answer, put <think> after it",
)
_UNCLOSED = "this reasoning is never closed (add its closing tag)"


def is_chat(lines: Sequence[bytes]) -> bool:
    """Whether something here is written only by chat models."""
    others = (line.lstrip() for line in lines if not (line[:1] == b"(" and ends_in_one_tree(line)))
    return any(FENCE.match(x) or THOUGHT_OPENS.match(x) or THOUGHT_CLOSES.search(x) for x in others)


def inside_fence(lines: Numbered, report: Report) -> Numbered:
    """Empty the lines of a fence, and those outside it that hold no tree."""
    inside = False
    for number, line in lines:
        inside ^= (is_fence := bool(FENCE.match(line)))
        if is_aside := bool(line.strip()) and (is_fence or not (inside or holds_tree(line))):
            report(number, SET_ASIDE)
        yield number, b"" if is_aside else line


def _answer_length(lines: Sequence[tuple[int, bytes]]) -> int:
    """How many lines it takes to finish the first tree or refusal."""
    depth = 0
    for count, (_, line) in enumerate(lines, 1):
        if depth or line.lstrip().startswith(b"(") or holds_tree(line) or REFUSAL.match(line):
            depth = depth_after(line, depth)
            if depth <= 0:
                return count
    return len(lines)


def without_reasoning(lines: Numbered, report: Report) -> Numbered:
    """With no opening tag, it starts where the last answer ended. With no closing one, it is a failed answer."""
    held: list[tuple[int, bytes]] = []  # since the last tag
    opened, answered = 0, False  # the line of an opening tag; whether ``held`` starts with an answer
    for number, line in chain(lines, [(0, b"<think>")]):
        opens, closes = THOUGHT_OPENS.search(line), THOUGHT_CLOSES.search(line)
        if ends_in_one_tree(line) and line[:1] == b"(":
            opens = closes = None
        if opens and opened:
            report(opened, Trouble(_UNCLOSED, "all up to the next is one failed answer", is_fault=True))
            yield opened, b"()"
        if opens or closes or len(held) > _MOST_REASONING:
            kept = len(held) if opens or not closes else _answer_length(held) * answered
            yield from held[:kept]
            for at, text in (pair for pair in held[kept:] if pair[1].strip()):
                report(at, _DRAFT if holds_tree(text) else SET_ASIDE)
            held, answered = [], True
        if not (opened := 0 if closes else number if opens else opened):
            held.append((number, THOUGHT_CLOSES.split(line)[-1] if closes and not opens else line))
        elif line.strip():
            report(number, SET_ASIDE)


def _trees(lines: Numbered, layout: Layout, report: Report) -> Iterator[tuple[Record, bool]]:
    """Each with whether it stands in prose. A refusal, or a numbered answer with no tree, gives a failure."""
    heading = 0  # the number of the last answer, for as long as answers are numbered in order
    waiting = 0  # the line of that number, until the answer has had its tree
    for number, line in chain(lines, [(0, b"")]):
        records, found = records_on(number, line, layout, report, []), _HEADING.match(line)
        if not number or (found and int(found[1]) == heading + 1):
            if waiting:
                report(waiting, NO_PARSE)
                yield Record(waiting, []), False
            heading, waiting = heading + 1, number
        if records == [] and line.strip():
            is_refusal = heading < 1 and REFUSAL.match(line) and not BESIDE_THE_DATA.match(line)
            records = [Record(number, [])] if is_refusal or (is_failure(line) and not found) else []
            report(number, NO_PARSE if records else SET_ASIDE)
        for record in records or ():
            before, _, after = line.partition(record.texts[0] if record.texts else line)
            is_alone = _ALONE.fullmatch(before) and (_ALONE.fullmatch(after) or is_remark(after))
            yield record, not is_alone and records == [record]
            heading, waiting = heading or _UNNUMBERED, 0


def frame(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    """A tree in prose that is part of the tree before it or after it only explains that one."""
    held, last = list[tuple[Record, bytes]](), b""
    for record, in_prose in _trees(lines, layout, report):
        words = b" %s " % b" ".join(words_in(b"".join(record.texts or ())))
        if in_prose and words in last and words != last:
            report(record.line, SET_ASIDE)
            continue
        for part in [x for x in held if x[1] in words and not (in_prose and x[0].texts == record.texts)]:
            report(part[0].line, SET_ASIDE)
            held.remove(part)
        held.append((record, last := words))
        if not in_prose or len(held) > _MOST_HELD:
            yield from (one for one, _ in held)
            held = []
    yield from (one for one, _ in held)
