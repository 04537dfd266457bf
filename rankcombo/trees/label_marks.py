"""Take off what a parser or a model adds to labels: heads, scores, and lower case."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from rankcombo.trees.convert import Bracket
from rankcombo.trees.inner_labels import PENN_TAG, is_category

_NUMBER = r"[-+]?\d*\.\d+(?:[eE][-+]?\d+)?"
_SCORE = re.compile(
    rf"(?<=.)(?:[|:@#]{_NUMBER}|\|(?:\w+[=:]{_NUMBER}|(?:p|prob|score)=[-\d.e]+)|(?:\\[nrt])+)+$"
)
_ENCLOSED = re.compile(r"([^\[{<]+)(?:\[(.+)\]|\{(.+)\}|<(.+)>)")
_HEAD = re.compile(rf".+/[^/a-z]+|(?:\w+=)?{_NUMBER}")
_PENN = re.compile(r"(?:S|SBARQ?|SINV|SQ|(?:WH)?(?:N|P|ADJ|ADV)P|VP|QP|NML|PRT|PRN|FRAG)(?:-.*)?")


@lru_cache(maxsize=4096)
def may_be_marked(label: str) -> bool:
    return bool(_SCORE.search(label) or _ENCLOSED.fullmatch(label)) or _is_lowered_category(label)


def _is_lowered_category(label: str) -> bool:
    return label[:2] != label[:2].upper() and bool(_PENN.fullmatch(label.upper()))


def _unmarked(label: str, words: Collection[str]) -> str:
    """A treebank's own brackets, as in ``S[dcl]``, hold no word of the sentence and no tagged word."""
    label = _SCORE.sub("", label)
    found = _ENCLOSED.fullmatch(label)
    if found and not found[1].endswith(("|", "^")):
        inside = found[2] or found[3] or found[4]
        return found[1] if _HEAD.fullmatch(inside) or inside.removeprefix("head=") in words else label
    return label


def _is_lowered(tags: Sequence[str], labels: Sequence[str]) -> bool:
    """Treebanks that write ``np`` and ``pp`` have no ``s`` or ``vp``, and other tags."""
    lowered = list(filter(_is_lowered_category, labels))
    phrases = [label for label in labels if label.upper() not in ("", "TOP", "ROOT")]
    if not lowered or 2 * sum(is_category(label.upper()) for label in phrases) <= len(phrases):
        return False
    named = [tag.upper() for tag in tags if tag[:1].isalpha()]
    return not {"s", "vp"}.isdisjoint(map(str.lower, lowered)) or 2 * sum(
        bool(PENN_TAG.fullmatch(tag)) for tag in named
    ) > len(named)


def without_marks(
    words: Sequence[str], tags: Sequence[str], brackets: Sequence[Bracket]
) -> tuple[list[str], list[Bracket]]:
    if not any(map(may_be_marked, {*tags, *(label for label, _, _ in brackets)})):
        return list(tags), list(brackets)
    known = set(words)
    tags, labels = (
        [_unmarked(tag, known) for tag in tags],
        [_unmarked(label, known) for label, _, _ in brackets],
    )
    if _is_lowered(tags, labels):
        tags, labels = [tag.upper() for tag in tags], [label.upper() for label in labels]
    return tags, [(label, start, end) for label, (_, start, end) in zip(labels, brackets)]
