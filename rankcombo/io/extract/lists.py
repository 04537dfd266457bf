"""N-best lists that have no header: Berkeley's, Stanford's, OpenNLP's, RNNG's and Bikel's."""

import re
from collections.abc import Iterator
from itertools import islice
from math import nan

from rankcombo.io._text import scored_lines, tree_end
from rankcombo.io.extract import common, plain
from rankcombo.io.extract.common import NUMBER, Layout, Malformed, Numbered, Report, choose, excerpt
from rankcombo.io.extract.locate import find_trees, unglued
from rankcombo.io.extract.ranking import in_order, without_ranks
from rankcombo.io.record import Identity, Record
from rankcombo.utils import limits

RANK = re.compile(rb"(\d+) +(%s) +(?=\()" % NUMBER)
KEY = re.compile(rb"\s*+(?!-%s *+\|)([^\s|(]++) *+(\|\|\||\t)" % NUMBER)  # a log score is no ID
ANNOUNCEMENT = re.compile(rb"# Parse (\d+) with score (\S+)\s*$")
_SKIPPED = b"SENTENCE_SKIPPED_OR_UNPARSABLE"
_NUMBER, _NEXT = re.compile(NUMBER), re.compile(rb"\s*+(?=\()")
_RUN_BYTES = 1 << 20  # taken between checks of a list's size


class _Pending:
    """The list that a framer is in the middle of."""

    def __init__(self) -> None:
        self.line, self.size, self.texts, self.scores = 0, 0, list[bytes](), list[float]()

    def add(self, line: int, text: bytes, score: float) -> None:
        self.line, self.size = self.line or line, self.size + len(text)
        self.texts.append(text)
        self.scores.append(score)
        if self.size > limits.LIST_BYTES or len(self.texts) > limits.LIST_LENGTH:
            common.check_list(len(self.texts), self.size, self.line)

    def take(self, identity: Identity | None = None) -> Iterator[Record]:
        if self.texts:
            yield Record(self.line, self.texts, self.scores, identity)
            self.line, self.size, self.texts, self.scores = 0, 0, [], []


def frame_berkeley(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    """Up to three natural-log scores before each tree, and a blank line after each list."""
    pending, column = _Pending(), layout.column or 0
    while True:
        first, texts, scores, odd = scored_lines(lines, column, _RUN_BYTES)
        if texts:
            scores = [nan] * len(texts) if layout.column == 0 else scores
            pending.texts += texts[:-1]
            pending.scores += scores[:-1]
            pending.size += sum(map(len, texts[:-1]))
            pending.add(first, texts[-1], scores[-1])
        elif not odd:
            break
        for number, line in unglued(iter([odd])) if odd else ():
            start = max(line.find(b"("), 0)
            if line.strip():
                columns = layout.column != 0 and line[:start].split()
                pending.add(number, line[start:], choose(columns, column, number) if columns else nan)
            else:  # with -tree_likelihood, a failed sentence leaves only its blank line
                yield from pending.take() if pending.texts else [Record(number, None)]
    yield from pending.take()


def _without_repeat(pending: _Pending, led: bool) -> Iterator[Record]:
    """The unscored tree is usually in the list too; a factored model's may not be, and then it leads."""
    if led and len(pending.texts) > 1:
        pending.scores[0] = pending.scores[1]
        if pending.texts[0].strip() in map(bytes.strip, pending.texts[1:]):
            del pending.texts[0], pending.scores[0]
    return pending.take()


def frame_stanford(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    """The best tree with no score, and then ``# Parse N with score S`` before each tree of the list."""
    pending, led, announced, score = _Pending(), False, 0, nan
    for number, line in unglued(lines):
        if announced and line[:1] == b"(":
            pending.add(announced, line, score)
            announced = 0
        elif entry := ANNOUNCEMENT.match(line):
            if announced:
                break
            if entry[1] == b"1" and len(pending.texts) > led:
                yield from _without_repeat(pending, led)
                led = False
            announced, score = number, choose([entry[2]], 0, number)
        elif line.lstrip().startswith((b"(", _SKIPPED)):
            yield from () if announced else _without_repeat(pending, led)
            if not line.startswith(_SKIPPED + b" Parse"):  # which stands for one tree of a list
                pending.add(announced or number, line, score if announced else nan)
            led, announced = led or not announced, 0
        elif line.startswith(b"#") and b"Parse" in line:
            raise Malformed(number, "expected '# Parse N with score S'. Correct the line.")
        elif line.strip():  # tagged words or dependencies
            report(number, common.SET_ASIDE)
    if announced:
        raise Malformed(announced, "no tree follows this line. Run the parser again if the file was cut.")
    yield from _without_repeat(pending, led)


def frame_opennlp(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    """A rank from 0, a natural-log score and a tree."""
    pending = _Pending()
    for number, line in unglued(lines):
        if entry := RANK.match(line):
            yield from pending.take() if entry[1] == b"0" else ()
            pending.add(number, line[entry.end() :], choose([entry[2]], 0, number))
        elif line.strip():
            raise Malformed(number, f"expected a rank, a score and a tree, not {excerpt(line)}. Remove it.")
        else:
            yield from [*pending.take(), Record(number, None)]
    yield from pending.take()


def _ranked(pending: _Pending, key: bytes) -> Iterator[Record]:
    scores, ranks = without_ranks(pending.scores)
    best = in_order(pending.texts, scores, ranks)
    pending.texts, pending.scores = [pending.texts[i] for i in best], [scores[i] for i in best]
    return pending.take(Identity(key.decode()))


def frame_keyed(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    """Each line starts with its sentence's ID, as in RNNG's samples: ``0 ||| -3.2 ||| TREE``."""
    pending, current = _Pending(), b""
    for number, line in unglued(entry for entry in lines if entry[1].strip()):
        if not (key := KEY.match(line)) or line.startswith(b"#"):
            if not (line.startswith(b"#") or common.NOISE.match(line)):
                raise Malformed(number, f"expected an id and a tree, not {excerpt(line)}. Remove it.")
            report(number, common.SET_ASIDE)
            continue
        yield from _ranked(pending, current) if key[1] != current else ()
        current, (start, end) = key[1], next(iter(find_trees(line, True)), (len(line), len(line)))
        beside = (line[key.end() : start] + key[2] + line[end:]).split(key[2])
        columns = [column for column in map(bytes.strip, beside) if _NUMBER.fullmatch(column)]
        score = choose(columns, layout.column or 0, number) if columns and layout.column != 0 else nan
        pending.add(number, line[start:end] or b"()", score)
    yield from _ranked(pending, current)


def frame_counted(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    """A line with the number of trees, and then each tree, after its natural-log score if it has one."""
    filled = (entry for entry in lines if entry[1].strip())
    for first, line in filled:
        if not line.strip().isdigit():
            raise Malformed(
                first, f"expected a list's count, not {excerpt(line)}. Check the count before it."
            )
        common.check_list(count := int(line[:20]), 0, first)
        found = next(frame_berkeley(islice(filled, count), layout, report), Record(first, []))
        if sum(text.startswith(b"(") for text in found.texts or ()) < count:
            raise Malformed(first, f"fewer trees follow than the count of {count}. Correct it.")
        yield Record(first, found.texts, found.scores)


def members(text: bytes) -> list[bytes]:
    """The brackets inside an outer one that has no label."""
    found, at = [], text.find(b"(") + 1
    while (space := _NEXT.match(text, at)) and (at := tree_end(text, space.end())) > 0:
        found.append(text[space.end() : at])
    return found


def frame_bikel(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    """A whole list in one bracket."""
    for record in plain.frame(lines, layout, report):
        texts = record.texts and (members(record.texts[0]) or record.texts)
        common.check_list(len(texts or ()), 0, record.line)
        record.texts = texts
        yield record
