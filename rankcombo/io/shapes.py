"""Tell from a tree's text what kind of tree it is."""

from __future__ import annotations

import re
from collections.abc import Sequence

SAMPLE_BYTES = 20_000  # as much of one tree as is needed to tell its kind
LEAF = re.compile(rb"\(([^\s()]+)\s+([^\s()]+)\s*\)")
_INNERMOST = re.compile(rb"\(([^\s()]*)\s[^()]*[^\s()]\s*\)")
_PHRASE = re.compile(rb"\(([^\s()]*+)(?=[^()]*\()")
_UNTAGGED_WORD = re.compile(rb"\)\s*[^\s()]|\([^\s()]*+\s++[^\s()]++\s++[^\s)]")
_PHRASE_LABELS = frozenset(b"S SBAR NP VP PP ADJP ADVP WHNP NT".split())
_TIGHT_LABEL = re.compile(rb"\([^\s(]")
_FIRST_ATOM = re.compile(rb"\(\s*+([^\s()]*[\w\x80-\xff][^\s()]*)")
_WORD = re.compile(rb"(?<=[\s)])[^\s()]++")
# Sejong's leaves: morphemes with their tags, joined by a plus; or one that ends in a Hangul syllable.
_MORPHEMES = re.compile(rb"\S/[A-Z]{2,3} \+ \S++(?<=[A-Z])|[\xea-\xed][\x80-\xbf]{2}/[A-Z]{2,3}[+)]")
LIKE_A_LABEL = re.compile(rb"(?![AI]$)[A-Z_-][^a-z\x80-\xff]*(?:[-=#].*)?")
_FAILURE = re.compile(rb"[\s()]*+(?:(?<=\()\w+[\s(]*+\)[\s)]*+)?|\s*(?:null|None|SENTENCE_SKIPPED\w+)\s*")
_WEB_INDENT = re.compile(rb"\n *+\xc2\xa0(?: |\xc2\xa0)*+(?=\()")


def is_failure(text: bytes) -> bool:
    """Whether this is one of the ways in which parsers say "no parse"."""
    return bool(_FAILURE.fullmatch(text))


def words_in(text: bytes) -> list[bytes]:
    """Roughly, and of any text: whatever does not stand straight after an opening bracket."""
    return _WORD.findall(text, 0, SAMPLE_BYTES) if b"(" in text else []


def lacks_tags(texts: Sequence[bytes]) -> bool:
    """Whether the brackets next to the words are phrases rather than part-of-speech tags."""
    if any(map(_MORPHEMES.search, texts)):
        return False
    innermost = [label for text in texts for label in _INNERMOST.findall(text)]
    if len(set(innermost)) > 1 and _PHRASE_LABELS.issuperset(innermost):
        return True
    with_loose_words = sum(bool(_UNTAGGED_WORD.search(text)) for text in texts)
    if not with_loose_words or 4 * with_loose_words < len(texts):
        return False
    phrases = _PHRASE_LABELS.union([b"X", b""], *map(_PHRASE.findall, texts))
    return 2 * sum(label in phrases for label in innermost) > len(innermost)


def has_labels(texts: Sequence[bytes]) -> bool:
    """Whether most brackets start with something that is written like a label."""
    firsts = [atom for text in texts for atom in _FIRST_ATOM.findall(text[:SAMPLE_BYTES])]
    return not firsts or 2 * sum(bool(LIKE_A_LABEL.fullmatch(atom)) for atom in firsts) > len(firsts)


def lacks_labels(text: bytes) -> bool:
    """Whether the brackets open straight on words, as in ``( ( Small owls ) hunt )`` but not ``( NP ( NN owl ) )``."""
    return not _TIGHT_LABEL.search(text) and not has_labels([text])


def is_discontinuous(text: bytes) -> bool:
    """Leaves such as ``0=Owls``, or leaves that are only positions and are out of order."""
    words = [word for _, word in LEAF.findall(text)]
    positions = [word.partition(b"=")[0] for word in words]
    if len(words) < 2 or set(positions) != {b"%d" % i for i in range(len(words))}:
        return False
    return all(b"=" in word for word in words) or (len(words) > 2 and positions != sorted(positions, key=int))


def with_plain_indents(text: bytes) -> bytes:
    """Text that is copied from a web page is indented with no-break spaces."""
    return (
        _WEB_INDENT.sub(lambda found: found[0].replace(b"\xc2\xa0", b" "), text) if b"\xa0" in text else text
    )
