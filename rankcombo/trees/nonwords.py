"""Find the leaves that are not words: identifiers, comments, white space, and traces not tagged -NONE-.

CorpusSearch treebanks (Keyaki, IcePaHC, the Penn historical corpora) write all of these like words.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from rankcombo.trees.conventions import Conventions
from rankcombo.trees.convert import Bracket
from rankcombo.trees.inner_labels import is_category

_NOTE = re.compile(r"CODE|COMMENT|METADATA|CODING(?:-.*)?")
_SPACE_TAGS = frozenset({"_SP", "SPACE"})
_SPACE = re.compile(r"(?:\s|\\[nrt])+")
_CORPUSSEARCH_CLAUSE = re.compile(r"IP-(?:MAT|SUB|IMP)\b")
_TRACE = re.compile(r"\*(?:T|ICH|EXP|RNR|PPA|CL|PRO|OP|U|\?|pro|con|exp|arb|op|speaker|hearer)\*([-=]\w+)?")
_STARRED = re.compile(r"\*(?:[-=]\d+|.+\*(?:[-=].+)?)?")  # *, *-1, and any name between stars
# Tags under which a star, or a word between stars, is text: symbols, punctuation, Penn's open classes, no tag.
_TEXT_TAG = re.compile(r"[\W_].*|SYM|PU\w*|NFP|HYPH|LS|FW|UH|CD|NUM|XX?|UNK|NN\w*|JJ\w*|RB\w*|VB[GPZ]")
_NULL_OPERATOR = re.compile(r"(?:C|W[A-Z]+P)(?:[-=].*)?")  # over 0: a complementiser or a wh-phrase
# Tags under which 0 is a numeral even in CorpusSearch, where under any other it stands for a missing word.
_NUMERAL_TAG = re.compile(r"[\W_].*|(?:NUM\w*|[CO]D|NS?|N[NPRT]\w*|M|SYM|PU\w*|FW|LS|XX?|UNK)(?:[-=^;].*)?")
_RECORD_TAG = re.compile(r"ID(?:-.*)?|URL")  # in a META that describes the sentence


def may_mark_nonword(label: str) -> bool:
    """A tree with no such label, no ``0`` and no word that starts with a star has only words."""
    return label in ("ID", "META") or label in _SPACE_TAGS or bool(_NOTE.fullmatch(label))


def _is_trace(word: str, tag: str, corpussearch: bool) -> bool:
    if word == "0":
        return bool(_NULL_OPERATOR.fullmatch(tag)) or (
            corpussearch and (is_category(tag) or not _NUMERAL_TAG.fullmatch(tag))
        )
    if tag == "-NONE-" or not _STARRED.fullmatch(word):
        return False
    if (named := _TRACE.fullmatch(word)) and (named[1] or tag == "_"):
        return True
    return not _TEXT_TAG.fullmatch(tag) and (corpussearch or bool(named) or is_category(tag))


def _identifiers(words: Sequence[str], tags: Sequence[str], phrases: Sequence[Bracket]) -> set[int]:
    """Leaves tagged ``ID`` that stand outside every phrase, and follow the sentence or hold a number."""
    return {
        i
        for i, tag in enumerate(tags)
        if tag == "ID"
        and not any(start <= i < end for _, start, end in phrases)
        and (any(map(str.isdigit, words[i])) or (phrases and all(end <= i for _, _, end in phrases)))
    }


def _describes_sentence(start: int, end: int, tags: Sequence[str], brackets: Sequence[Bracket]) -> bool:
    """Of a META phrase. Inside a sentence, or in place of one, it holds words such as stage directions."""
    others = [(i, j) for label, i, j in brackets if label not in (*Conventions.roots, "META")]
    is_beside = any(j <= start or end <= i for i, j in others) and not any(
        i <= start and end <= j for i, j in others if j - i > end - start
    )
    return end - start < len(tags) and (is_beside or any(map(_RECORD_TAG.fullmatch, tags[start:end])))


def nonwords(words: Sequence[str], tags: Sequence[str], brackets: Sequence[Bracket]) -> set[int]:
    """The positions of one tree's leaves that are no part of the sentence."""
    tags, phrases, found = list(tags), [], set[int]()
    for label, start, end in brackets:
        if label == "METADATA" or (label == "META" and _describes_sentence(start, end, tags, brackets)):
            found.update(range(start, end))
        elif label == "ID" and tags[start:end] == ["_"]:
            tags[start] = label  # a tree without tags holds (ID x) as a phrase
        elif label not in Conventions.roots and start not in found:
            phrases.append((label, start, end))
    identifiers = _identifiers(words, tags, phrases)
    corpussearch = bool(identifiers) or any(map(_CORPUSSEARCH_CLAUSE.match, {p[0] for p in phrases}))
    for i, (word, tag) in enumerate(zip(words, tags)):
        if tag in _SPACE_TAGS:
            dropped = bool(_SPACE.fullmatch(word))
        elif _NOTE.fullmatch(tag):
            dropped = corpussearch or word[0] + word[-1] in ("<>", "{}")
        else:
            dropped = word[0] in "*0" and _is_trace(word, tag, corpussearch)
        if dropped:
            found.add(i)
    return found | identifiers
