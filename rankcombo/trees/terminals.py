"""Make one token of a terminal that a treebank writes like a phrase."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import accumulate

from rankcombo.trees.convert import Bracket, as_word

ANNOTATIONS = frozenset({"lemma", "exp_seg", "exp_abbrev"})  # Greynir's, as in (no Uglur (lemma ugla))
_MORPHEMES = re.compile(r"\S+/[A-Z]{2,3}(?: \+ \S+/[A-Z]{2,3})+")  # Sejong's


def _token_length(words: Sequence[str], tags: Sequence[str]) -> int:
    """How many of a phrase's leaves make its token, if it is a terminal; the rest are annotations."""
    untagged = next((i for i, tag in enumerate(tags) if tag != "_"), len(tags))
    if untagged == len(tags):
        return untagged if "+" in words and _MORPHEMES.fullmatch(" ".join(words)) else 0
    return untagged if ANNOTATIONS.issuperset(tags[untagged:]) else 0


def joined_terminals(
    words: list[str], tags: list[str], brackets: list[Bracket]
) -> tuple[list[str], list[str], list[Bracket]]:
    if "_" not in tags or ("+" not in words and ANNOTATIONS.isdisjoint(tags)):
        return words, tags, brackets
    words, tags, kept, phrases = list(words), list(tags), [True] * len(words), []
    for label, start, end in reversed(brackets):  # the innermost first
        if tags[start] == "_" and (length := _token_length(words[start:end], tags[start:end])):
            words[start], tags[start] = as_word(" ".join(words[start : start + length])), label
            kept[start + 1 : end] = [False] * (end - start - 1)
        else:
            phrases.append((label, start, end))
    before = list(accumulate(kept, initial=0))
    return (
        [word for word, keep in zip(words, kept) if keep],
        [tag for tag, keep in zip(tags, kept) if keep],
        [(label, before[start], before[end]) for label, start, end in reversed(phrases)],
    )
