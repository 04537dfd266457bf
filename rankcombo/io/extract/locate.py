"""Find the trees in a line or a field that holds more: other trees, an ID, a score, prose, or reasoning.

A tree is a bracket that opens on a label and holds another, along with the brackets that follow it directly.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise

from rankcombo.io._text import ends_in_one_tree, tree_end
from rankcombo.io.extract.common import NUMBER, Malformed, Numbered, Report
from rankcombo.io.record import Trouble
from rankcombo.io.shapes import ROOTED, has_labels, is_prose, is_remark, words_in
from rankcombo.utils import limits

Span = tuple[int, int]
_THOUGHT = rb"(?i:think|thinking|thought|reasoning|analysis|scratchpad)>(?! *\))"  # and not a word of a tree
THOUGHT_OPENS, THOUGHT_CLOSES = re.compile(b"<" + _THOUGHT), re.compile(b"</" + _THOUGHT)
# Some servers leave out the opening tag, and an answer that was cut off lacks the closing one.
_REASONING = re.compile(rb"(?s)\A(?:(?!<%s).)*</%s|<%s.*?(?:</%s|\Z)" % ((_THOUGHT,) * 4))
_OPENS = re.compile(
    rb"(?:\([^\sa-z()]++ [^\s()]++\) *+){0,9}"  # tokens before it, among fragments
    rb"\((?: *+[^\s()]*+(?<!:) *+(?:\n\s*+)?\((?=\s*+[^\s()]*+\s*+[^\s)])"
    rb"|(?![AI] )[A-Z_-][^\sa-z():]*+\s[^()\t]*+\(|\w*+ ?\(\)\))"  # with a word first; or a failure marker
)
_ALONE = re.compile(  # before any bracket that fills its column, or has only a score or a tag beside it
    rb"(?:\A|\t|\|\|\||>|```\w*+|\A(?:%s ++){1,3})\s*+(?=\((?:[^()\t]*+\(|[^()\t]++\)\s*+(?:$|[\t|<#;`(])))"
    % NUMBER
)
_FLAT, _NEXT = re.compile(rb"\s*+\([^\s()]++ [^()\t]*+\)\s*+"), re.compile(rb"\s*+([()])")
_CUT_OFF = re.compile(rb"[\n)] *+(?:```|~~~)|\n\s*\n(?![\s(])")
_COMMENT = re.compile(rb"\s*+(?:[#;%]|//|/\*)[^\n]*+$")
_LABEL, _TOKEN = re.compile(rb"\(\s*+([^\s()=-]*+)"), re.compile(rb"\([^\s()]++\s++[^\s()]++\s*+\)")
_BELOW_A_CLAUSE = re.compile(rb"(?![IC]P$|TOP$).*P$|X$")
_FULL_STOP = re.compile(r"\s(?:[.!?]+|。|！|？)\s*\)[\s)]*$".encode())
_OPEN = ord("(")  # which is found faster than a string
_TAIL = 200  # bytes at a tree's end, in which its last word is sought
_MOST_TRIED = 1000  # trees in one field
_SEVERAL = "the field holds the trees of several sentences (give each a field of its own)"


def _end_of(text: bytes, start: int) -> int:
    """An open tree ends at its last bracket before a fence or prose."""
    end = tree_end(text, start)
    cut = _CUT_OFF.search(text, start, end if end > 0 else len(text))
    stop = cut.start() + 1 if cut else len(text)
    return end if end > 0 and not cut else text.rfind(b")", start, stop) + 1 or stop


def _runs(text: bytes) -> Iterator[list[Span]]:
    """Of brackets that follow one another directly. A stray closing one stays, for the reader to refuse."""
    text = _REASONING.sub(lambda found: b" " * len(found[0]), text) if b"<" in text else text
    at, opens, alone = 0, _OPENS.search(text), _ALONE.search(text)
    while opens or alone:
        start = opens.start() if opens else len(text)
        if alone and (not opens or alone.end() < start < tree_end(text, alone.end())):
            start = alone.end()
        run = [(start, at := _end_of(text, start))]
        while following := _NEXT.match(text, at):
            bracket = following.start(1)
            end = bracket + 1 if following[1] == b")" else _end_of(text, bracket)
            if is_remark(text[bracket:end]) and (has_labels([text[start:at]]) or is_prose(text[bracket:end])):
                break
            run, at = [(start, end)] if following[1] == b")" else [*run, (bracket, end)], end
        yield run
        opens, alone = None if _COMMENT.match(text, at) else _OPENS.search(text, at), None


def _is_new_sentence(text: bytes, start: int, end: int, following: int, fragments: bool | None) -> bool:
    """Whether the tree at ``following`` is another sentence than ``text[start:end]``, or a fragment of it."""
    if ROOTED.match(text, following):
        return True
    if fragments or _TOKEN.match(text, start) or _TOKEN.match(text, following):
        return False
    if end == following or fragments is False or _FULL_STOP.search(text, max(start, end - _TAIL), end):
        return True
    labels = [found[1] for at in (start, following) if (found := _LABEL.match(text, at))]
    return labels[0] == labels[1] and not _BELOW_A_CLAUSE.match(labels[0])


def _sentences(text: bytes, run: list[Span], fragments: bool | None) -> list[Span]:
    spans = run[:1]
    for last, (start, end) in pairwise(run):
        is_new = tree_end(text, last[0]) == last[1] and _is_new_sentence(text, *last, start, fragments)
        spans[-1:] = [spans[-1], (start, end)] if is_new else [(spans[-1][0], end)]
    return spans


def find_trees(line: bytes, fragments: bool | None = None) -> list[Span]:
    """The span of each sentence's tree."""
    start = line.find(b"(")
    if ends_in_one_tree(line) and (not start or _OPENS.match(line, start)) and b"</" not in line[:start]:
        return [(start, len(line.rstrip()))]
    return [span for run in _runs(line) for span in _sentences(line, run, fragments)]


def holds_tree(text: bytes) -> bool:
    return b"(" in text and bool(_OPENS.search(text) or (_FLAT.fullmatch(text) and not is_prose(text)))


def longest(text: bytes, spans: list[Span]) -> Span:
    """The answer among an explanation's trees: the one with the most words, and of those the last."""
    return max(reversed(spans), key=lambda span: len(words_in(text[slice(*span)])))


def cut_out(text: bytes, start: int, end: int) -> bytes:
    """A tree in double quotes may be a JSON string."""
    if start and text[start - 1 : start] == text[end : end + 1] == b'"':
        with suppress(ValueError):
            return json.loads(text[start - 1 : end + 1], strict=False).encode(errors="replace")
    return text[start:end]


def _without_roots(text: bytes, spans: list[Span]) -> bytes:
    """Blank out each tree's root, so that trees which are joined have only the one that they share."""
    blanked = bytearray(text)
    for start, end in spans:
        if (root := ROOTED.match(text, start)) and root[0].endswith(b"(") and tree_end(text, start) == end:
            blanked[start : root.end() - 1] = b" " * (len(root[0]) - 1)
            blanked[end - 1 : end] = b" "
    return bytes(blanked)


def tree_in(field: str, line: int, report: Report) -> bytes:
    """The one sentence's tree in a field, a cell or a Python string; or all its text, if it has none."""
    if len(text := field.encode(errors="replace").strip()) > limits.LINE_BYTES:
        raise Malformed(line, f"the text is past the limit of {limits.LINE_BYTES >> 20} MB. Split it.")
    if text[:1] == b"(" and ends_in_one_tree(text):
        return text
    if not (runs := {(run[0][0], run[-1][1]): run for run in islice(_runs(text), _MOST_TRIED)}):
        return text
    run = runs[span := longest(text, list(runs))]
    if len({tuple(words_in(text[start:end])) for start, end in run}) == 1:
        span = run[-1]  # if there are several, it was only said again
    elif len(_sentences(text, run, None)) > 1:
        report(line, Trouble(_SEVERAL, "they were joined as one sentence", is_fault=True))
        return cut_out(_without_roots(text, run), *span).strip()
    return cut_out(text, *span)


def unglued(lines: Numbered) -> Numbered:
    """Cut lines between trees, leaving each tree the text before it."""
    for entry in lines:
        number, line = entry
        if ends_in_one_tree(line) or _OPEN not in line or len(spans := find_trees(line, True)) < 2:
            yield entry
            continue
        for start, end in pairwise([0, *(end for _, end in spans[:-1]), len(line)]):
            yield number, line[start:end]
