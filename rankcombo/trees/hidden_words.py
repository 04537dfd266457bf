"""Recognise what parsers write in place of a rare word or a number."""

from __future__ import annotations

import re
from functools import lru_cache

NUMBER_STANDINS = frozenset({"N", "n", "0", "<num>", "NUM"})
# UNK with or without its signature (UNK-INITC-s), and the same between marks: <unk>, _RARE_, [UNK].
_UNKNOWN = re.compile(
    r"UNK\d*(?:[-_].*)?|unk(?:-.+)?|[<\[_*-]+(?i:unk(?:nown)?|oov|rare)(?:[-_:].*|\d*)[>\]_*-]"
)
_ANY_NUMBER = re.compile(r"(?i:[<\[_]+num(?:ber)?[>\]_]+)")
_MASK = re.compile(r"(?<![A-Z])(?:N+|D+)(?![A-Z])|(?<![A-Za-z])n+(?![a-z])|(?<!\d)0+(?!\d)|#+|<num>")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}(?!\d))")
_DIGITS = re.compile(r"\d+")


def is_unknown(word: str) -> bool:
    return bool(_UNKNOWN.fullmatch(word))


@lru_cache(maxsize=1 << 14)
def may_hide(word: str) -> bool:
    return bool(is_unknown(word) or _ANY_NUMBER.fullmatch(word) or _MASK.search(word))


def without_commas(word: str) -> str:
    """``20000`` for ``20,000``."""
    return _THOUSANDS.sub("", word)


def _masked(word: str, digits: re.Pattern[str] = _MASK) -> str:
    return digits.sub(" ", word).casefold()  # no token holds a space


def hides(standin: str, word: str) -> bool:
    """Whether a parser may have written ``standin`` for a ``word`` that says more."""
    if is_unknown(standin):
        return not is_unknown(word)
    if standin == word or not any(map(str.isdigit, word)):
        return False
    if standin in NUMBER_STANDINS or _ANY_NUMBER.fullmatch(standin):
        return True
    return _masked(standin) in (_masked(word, _DIGITS), _masked(without_commas(word), _DIGITS))
