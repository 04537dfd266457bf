"""Tell typed text from tokens, and warn of input to a parser that is neither."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

Tokens = Sequence[str]
_TREE = re.compile(r"\(\S* ?\(\S+ .*\) ?\)|\((?:TOP|ROOT|S1?|[A-Z]+P)$")
_ROW = re.compile(r"# ?\w+ = |\d+(?:[-.]\d+)? (?:\S+ ){2,}_(?: |$)")
_TAGGED = re.compile(r".+[/_|](?:[A-Z$]{1,6}|[.,:]|``|'')")
_ABBREVIATIONS = "etc|Inc|Corp|Ltd|Co|Jr|al|Figs?|[A-Z]"
_ATTACHED = re.compile(  # what a tokeniser would have split off
    r"\w(?:n['’]t|['’](?:s|re|ve|ll|d|m))\b"  # a clitic
    r"|[^\W\d_]{2}[,;:?!](?:\s|$)|\d,\s|[^\W\d_][。，、]"  # a mark after a word
    r"|(?:^|\s)[\"“‘(][^\W\d_]{2}"  # or before one
    r"|\w\xa0\w+\xa0\W*\w*\S"  # no-break spaces between words
    rf"|(?<![\w.])(?!(?:{_ABBREVIATIONS})\.\s*$)\w+[\"”’')%]?[.?!…]+[\"”’')]?\s*$"  # a last word's stop
)
_DETACHED = re.compile(r"(?:^| )(?:[.,。，、]|n't|'s|``|''|-[LR]RB-|[()])(?= |$)|\w [?!] *$")
_SENTENCE_END = frozenset(".?!。！？")
_MOSTLY, _OFTEN = 0.5, 0.3  # of the lines


def _is_tagged(line: Tokens) -> bool:
    return len(line) > 1 and sum(bool(_TAGGED.fullmatch(token)) for token in line) > 0.8 * len(line)


def is_typed(lines: Sequence[str]) -> bool:
    """Tell whether more lines have punctuation on their words than have it apart."""
    attached = [len(_ATTACHED.findall(line)) - len(_DETACHED.findall(line)) for line in lines]
    return sum(count > 0 for count in attached) > sum(count < 0 for count in attached)


def _is_paragraph(line: Tokens) -> bool:
    return any(
        end in _SENTENCE_END and start[:1].isalpha() and not start[:1].islower()
        for end, start in pairwise(line[2:-1])
    )


def _share(test: Callable[[Tokens], object], lines: Sequence[Tokens]) -> float:
    filled = [line for line in lines if line]
    return sum(bool(test(line)) for line in filled) / max(len(filled), 1)


def doubt_about(lines: Sequence[Tokens], sentences: Sequence[Tokens]) -> str | None:
    """``lines`` are cut at their spaces, and ``sentences`` are what the parser is given of them."""
    if _share(lambda line: _TREE.match(" ".join(line)), lines) >= _OFTEN or (
        lines and _TREE.match(" ".join(lines[0]))
    ):
        return "looks like trees. Give only their words, one sentence a line."
    if _share(lambda line: _ROW.match(" ".join(line)), lines) >= _MOSTLY:
        return "looks like CoNLL-U. Give only its words, one sentence a line."
    if (
        any(line in (["."], [".", "."]) for line in map(list, lines))
        and _share(lambda line: len(line) < 3, lines) == 1
    ):
        return "seems to have one token a line. Give only the words, one sentence a line."
    if _share(_is_tagged, lines) >= _MOSTLY:
        return "looks like tagged words, such as Owls/NNS. Give the words without their tags."
    if _share(_is_paragraph, sentences) >= _OFTEN:
        return "seems to have several sentences on a line. Add --split-sentences (rc.tokenize in Python)."
    return None
