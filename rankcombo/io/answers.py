"""Find the tree in an answer that may hold more: prose, fences, reasoning, numbering and remarks in round brackets.

The rule: reasoning is ignored. A tree is a bracket that opens on a label and holds another, along with the brackets
that follow it directly. Of several trees, the answer is the one with the most words, and of those the last.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from rankcombo.io._text import ends_in_one_tree, tree_end
from rankcombo.io.shapes import LIKE_A_LABEL, is_failure, with_plain_indents, words_in

_THOUGHT = rb"(?i:think|thinking|thought|reasoning|analysis|scratchpad)"
THOUGHT_OPENS, THOUGHT_CLOSES = re.compile(rb"<%s>" % _THOUGHT), re.compile(rb"</%s>" % _THOUGHT)
UNCLOSED_REASONING = b"(UNCLOSED_REASONING)"  # a failure marker, put in such a block's place
FENCE = re.compile(rb"```|~~~")
# What a program or a model writes where it has no answer.
REFUSAL = re.compile(
    rb"(?i)\W*+(?:error|fail|time ?d? ?out|n/a|nan\W*$)"
    rb"|(?!\W*+(?:note|sentence|input|text)\b[\d *]*+:)"  # a caption is none
    rb".{0,80}?\b(?:sorry|apolog|unable|cannot|can\W{1,3}t|could ?n\W{0,3}o?t)"
)
_OPENS = re.compile(
    rb"\((?:\s*+(?:[^\s()]*[^\s():])?\s*+\((?=\s*+[^\s()]*+\s*+[^\s)])|(?P<label>[^\s():]++)\s[^()]*+\()"
)
_FLAT = re.compile(rb"\(([^\s():]++)\s[^()]*+\)")
_REMARK = re.compile(rb"\s*+\(\s*+([^\s()]++)\s*+(?!\()")
_LETTER = re.compile(rb"[\w\x80-\xff]")
_NEXT = re.compile(rb"\s*+([()])")
_CUT_OFF = re.compile(rb"```|~~~|\n\s*\n(?![\s(])|\Z")
# A line end or tab that was written as an escape, between nodes and so in no word.
_ESCAPED_SPACE = re.compile(rb"(?<=\))(?: *+\\[nrt])++|(?<!\\[nrt])(?:\\[nrt] *+)++(?=\()")
_MOST_TRIED = 1000  # trees in one answer


def has_escaped_spaces(text: bytes) -> bool:
    return b"\\" in text and bool(_ESCAPED_SPACE.search(text))


def is_remark(text: bytes, labelled: bool = True) -> bool:
    """Whether it starts with prose in round brackets. Without ``labelled``, labels may look like words."""
    found = _REMARK.match(text)
    if not found or is_failure(text) or not _LETTER.search(found[1]):
        return False
    if found[1].endswith(b":") and len(found[1]) > 1:
        return True
    return labelled and b")" in text and not LIKE_A_LABEL.fullmatch(found[1])


def _next_start(text: bytes, at: int) -> int:
    """Of a tree; or -1."""
    for found in _OPENS.finditer(text, at):
        if not found["label"] or LIKE_A_LABEL.fullmatch(found["label"]):
            return found.start()
    return -1


def _end_of(text: bytes, start: int) -> int:
    """An open tree ends at its last bracket. Stray ones are kept, for the scanner to judge."""
    end = tree_end(text, start, True)
    stop = cut.start() if (cut := _CUT_OFF.search(text, start, end if end > 0 else len(text))) else end
    if end < 0 or stop < end:
        return max(text.rfind(b")", start, stop) + 1, start + 1) if b")" in text[start:stop] else stop
    return end


def _trees(text: bytes) -> Iterator[bytes]:
    at = 0
    for _ in range(_MOST_TRIED):
        start = _next_start(text, at)
        if start < 0:
            return
        at = _end_of(text, start)
        words = words_in(text[start:at])
        while following := _NEXT.match(text, at):
            bracket = following.start(1)
            end = bracket + 1 if following[1] == b")" else _end_of(text, bracket)
            if following[1] == b"(" and (
                is_remark(text[bracket:end]) or words_in(text[bracket:end]) == words
            ):
                break
            at = end
        if text[start - 1 : start] == text[at : at + 1] == b'"':  # a JSON string
            with suppress(ValueError):
                yield json.loads(text[start - 1 : at + 1], strict=False).encode(errors="replace")
                continue
        yield text[start:at]


def without_reasoning(answer: bytes) -> bytes:
    """Some servers leave out the opening tag, and an answer that was cut off lacks the closing one."""
    *before, after = THOUGHT_CLOSES.split(answer)
    kept = [THOUGHT_OPENS.split(part)[0] for part in before if THOUGHT_OPENS.search(part)]
    return b"\n".join([*kept, THOUGHT_OPENS.split(after)[0]])


def find_tree(answer: bytes) -> bytes | None:
    text = _ESCAPED_SPACE.sub(b" ", without_reasoning(answer))
    trees = list(_trees(text)) or [m[0] for m in _FLAT.finditer(text) if m[0] == text.strip(b"`~ \n")]
    return max(reversed(trees), key=lambda tree: len(words_in(tree)), default=None)


def tree_in(answer: bytes) -> bytes:
    """The answer's tree; or the answer itself, if it is nothing else or has none."""
    answer = with_plain_indents(answer)
    if answer[:1] == b"(" and ends_in_one_tree(answer) and not has_escaped_spaces(answer):
        return answer
    return find_tree(answer) or answer


def are_only_trees(answers: Sequence[bytes]) -> bool:
    """Whether it is plain at a glance that ``tree_in`` would leave each as it is."""
    joined = b"".join(answers)
    if b"\\" in joined or b"\n" in joined:
        return False
    return all(answer[:1] == b"(" and ends_in_one_tree(answer) for answer in answers)


def holds_tree(answer: bytes) -> bool:
    found = _FLAT.fullmatch(answer.strip())
    return bool(found and LIKE_A_LABEL.fullmatch(found[1])) or _next_start(answer, 0) >= 0
