"""Undo the labels that a parser uses inside itself: binarisation, collapsed chains and parent annotation."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache

from rankcombo.trees.convert import Bracket

_CATEGORY = re.compile(
    r"(?:(?!NNP|VBP|PRP|RP|WP)[A-Z]+P|S|SBARQ?|SINV|SQ|FRAG|NML|NX|NAC|PRN|PRT|INTJ|LST|RRC|SENT|VN|ROOT|S1)"
    r"(?:[-=;].*)?"
)
_NAME = re.compile(r"[A-Za-z][\w$=-]*")
_CONTEXT = re.compile(r"<[^<>]*>")  # the siblings in S|<VP-.>, and the ancestors in NP^<S>
_INTERMEDIATE = re.compile(r"@\w.*|.*\|<.*|[A-Za-z][\w$=:+-]*[*|@]|∅|<(?i:empty)>")
PENN_TAG = re.compile(r"NNP?S?|VB[DGNPZ]?|JJ[RS]?|RB[RS]?|PRP\$?|WP\$?|W?DT|WRB|CD|RP|UH|EX|IN|TO|MD|FW|SYM")


def is_category(label: str) -> bool:
    """Whether this is plainly the label of a phrase, and not a tag."""
    return bool(_CATEGORY.fullmatch(label))


def _without_parents(label: str) -> str:
    base, _, parents = label.partition("^")
    return base if parents.startswith("<") or (parents and is_category(base)) else label


def _links(label: str) -> list[str]:
    """Treebanks have labels such as ``Q+NUM`` too, so ``+`` joins a chain only if it joins phrases."""
    if all(parts := label.split("::")) and len(parts) > 1:
        return parts
    parts = label.split("+")
    names = list(map(_without_parents, parts))
    of_phrases = is_category(names[-1]) or ("-" not in label and any(map(is_category, names)))
    return parts if of_phrases and all(map(_NAME.fullmatch, names)) else [label]


@cache
def phrases_for(label: str) -> tuple[str, ...]:
    """The phrases that a phrase label stands for, outermost first: none, itself, or a chain."""
    plain = _CONTEXT.sub("<>", label)
    if _INTERMEDIATE.fullmatch(_without_parents(plain)):
        return ()
    links = tuple(link for link in map(_without_parents, _links(plain)) if not _INTERMEDIATE.fullmatch(link))
    return (label,) if links == (plain,) else links


@cache
def chain_for(tag: str) -> tuple[str, ...]:
    """The phrases that were collapsed into a tag, and then the tag. ``P+D`` and ``NP+JX`` are real tags."""
    for joiner in "::", "+":
        *above, last = tag.split(joiner)
        if above and last and all(map(is_category, above)) and (joiner == "::" or PENN_TAG.fullmatch(last)):
            return (*above, last)
    return (tag,)


def unfold(tags: Sequence[str], brackets: Sequence[Bracket]) -> tuple[list[str], list[Bracket]]:
    """The tags and brackets in the treebank's own labels."""
    chains = list(map(chain_for, tags))
    phrases = [(phrase, start, end) for label, start, end in brackets for phrase in phrases_for(label)]
    phrases += [(phrase, i, i + 1) for i, chain in enumerate(chains) for phrase in chain[:-1]]
    phrases.sort(key=lambda phrase: phrase[1])  # stable, so parents stay first
    return [chain[-1] for chain in chains], phrases
