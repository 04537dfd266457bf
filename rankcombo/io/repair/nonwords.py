"""Leaves that are not words: white space, traces that are not tagged -NONE-, identifiers and notes.

CorpusSearch treebanks (Keyaki, IcePaHC, the Penn historical corpora) write the last three like words.
"""

import re
from collections.abc import Callable

from rankcombo.io.repair.labels import is_category, is_penn_phrase
from rankcombo.io.repair.steps import OFTEN, Flat, Step, Trees, label_test
from rankcombo.trees import Forest
from rankcombo.trees.conventions import LOOSE, Conventions

_NOTE = re.compile(r"CODE|COMMENT|METADATA|CODING(?:-.*)?")
_BESIDE = "META", "METADATA", "ID"
_RECORD_TAG = re.compile(r"ID(?:-.*)?|URL")  # in a META that describes the sentence
_CLAUSE = re.compile(r"IP-(?:MAT|SUB|IMP)\b")  # CorpusSearch's
_SPACE_TAGS = ("_SP", "SPACE", LOOSE)
_SPACE, _ESCAPES = re.compile(r"(?:\s|\\[nrt])+"), re.compile(r"(?:\xa0|\\[nrt])+$")
_TRACE = re.compile(
    r"\*(?:T|E|0|ICH|EXP|RNR|PPA|CL|PRO|OP|U|\?|pro|con|exp|arb|op|speaker|hearer)\*([-=]\w+)?"
)
_STARRED = re.compile(r"\*(?:[-=]\d+|.+\*(?:[-=].+)?)?")  # *, *-1, and any name between stars
_NONE = re.compile(r"(?i:-?none|empty|null)(?:-.*)?")
# Tags under which a star, or a word between stars, is text: symbols, punctuation, Penn's open classes, no tag.
_TEXT_TAG = re.compile(r"[\W_].*|SYM|PU\w*|NFP|HYPH|LS|FW|UH|CD|NUM|XX?|UNK|NN\w*|JJ\w*|RB\w*|VB[GPZ]")
_NULL_OPERATOR = re.compile(r"(?:C|W[A-Z]+P)(?:[-=].*)?")  # over 0: a complementiser or a wh-phrase
# Tags under which 0 is a numeral even in CorpusSearch, where under any other it stands for a missing word.
_NUMERAL_TAG = re.compile(r"[\W_].*|(?:NUM\w*|[CO]D|NS?|N[NPRT]\w*|M|SYM|PU\w*|FW|LS|XX?|UNK)(?:[-=^;].*)?")
_BOUNDARY = re.compile(r"(?i)[-<\[_]+(?:/?s|bos|eos|start|stop|end|cls|sep)[->\]_]+")
_BOUNDED = re.compile(rb"(?i)^%s | %s$" % ((_BOUNDARY.pattern[4:].encode(),) * 2))
_STAR, _ZERO = b"*0"
_LeafTest = Callable[[str, str], object]  # of a word and its tag


def _without_white_space(tree: Flat) -> Flat:
    tags = [_ESCAPES.sub("", tag) for tag in tree.tags]
    brackets = [(_ESCAPES.sub("", label), start, end) for label, start, end in tree.brackets]
    blank = {i for i, word in enumerate(tree.words) if tags[i] in _SPACE_TAGS and _SPACE.fullmatch(word)}
    return Flat(tree.words, tags, brackets).without(blank)


white_space = Step(_without_white_space, lambda label, is_tag: label in _SPACE_TAGS or _ESCAPES.search(label))
_is_plainly_spaced = label_test(lambda label, is_tag: label != LOOSE and white_space.marks(label, is_tag))
white_space.concerns = lambda tree: _is_plainly_spaced(tree) or ord("\\") in tree.text or 0xA0 in tree.text


def _without_boundaries(tree: Flat) -> Flat:
    edges = {i for i in (0, len(tree.words) - 1) if _BOUNDARY.fullmatch(tree.words[i])}
    return tree.without(edges) if len(edges) < len(tree.words) else tree


boundaries = Step(_without_boundaries)
boundaries.concerns = lambda tree: bool(_BOUNDED.search(tree.text))


def _leaves(tree: Flat, test: _LeafTest) -> set[int]:
    """Those that may stand for nothing, and pass the test."""
    pairs = enumerate(zip(tree.words, tree.tags))
    return {i for i, (word, tag) in pairs if word[0] in "*0" and tag != "-NONE-" and test(word, tag)}


def _is_plainly_empty(word: str, tag: str) -> object:
    if word == "0":
        return _NONE.fullmatch(tag) or (_NULL_OPERATOR.fullmatch(tag) and tag[0] == "W")
    if named := _TRACE.fullmatch(word):
        return named[1] or is_category(tag) or _NONE.fullmatch(tag)
    is_star = word.count("*") == 1  # a name between stars may be a treebank's escape, such as *SLASH*
    return _STARRED.fullmatch(word) and ((is_star and is_penn_phrase(tag)) or _NONE.fullmatch(tag))


def _is_named_trace(word: str, tag: str) -> object:
    return _TRACE.fullmatch(word) and (tag in ("_", LOOSE) or not _TEXT_TAG.fullmatch(tag))


def _is_empty(word: str, tag: str) -> object:
    is_null = (
        _NULL_OPERATOR.fullmatch(tag) if word == "0" else _STARRED.fullmatch(word) and is_penn_phrase(tag)
    )
    return is_null or _is_plainly_empty(word, tag) or _is_named_trace(word, tag)


def _is_missing_word(word: str, tag: str) -> object:
    if word == "0":
        return is_category(tag) or not _NUMERAL_TAG.fullmatch(tag)
    is_starred = _STARRED.fullmatch(word) and (is_category(tag) or not _TEXT_TAG.fullmatch(tag))
    return is_starred or _is_empty(word, tag)


def may_hold_traces(tree: Forest) -> bool:
    return _STAR in (text := tree.text) or (_ZERO in text and b" 0 " in b" %s " % text)


empty_elements = Step(lambda tree: tree.without(_leaves(tree, _is_empty)))
empty_elements.concerns = may_hold_traces
missing_words = Step(lambda tree: tree.without(_leaves(tree, _is_missing_word)))


def shows_empty_elements(trees: Trees, marked: Trees) -> bool:
    found = [flat for tree in marked if _leaves(flat := Flat(tree.words, tree.tags(), []), _is_empty)]
    named = sum(bool(_leaves(tree, _is_named_trace)) for tree in found)
    return named >= OFTEN * len(trees) or any(_leaves(tree, _is_plainly_empty) for tree in found)


def _beside(tree: Flat) -> dict[int, str]:
    """The leaves that stand beside the sentence and describe it, each with the label that says so."""
    _, tags, brackets = tree
    sentence = [(i, j) for label, i, j in brackets if label not in (*Conventions.roots, *_BESIDE)]
    leaves = [(tag, i, i + 1) for i, tag in enumerate(tags) if tag == "ID" or _NOTE.fullmatch(tag)]
    found: dict[int, str] = {}
    for label, start, end in [*(b for b in brackets if b[0] in _BESIDE), *leaves]:
        is_outside = not any(i <= start and end <= j and j - i > end - start for i, j in sentence)
        if label == "META":  # inside a sentence, or in place of one, it holds words such as stage directions
            is_outside = is_outside or any(map(_RECORD_TAG.fullmatch, tags[start:end]))
        if (is_outside or label == "METADATA") and end - start < len(tags):
            found = dict.fromkeys(range(start, end), label) | found
    return found


def identifier(tree: Flat) -> str | None:
    return next((tree.words[i] for i, label in _beside(tree).items() if label == "ID"), None)


def _without_notes(tree: Flat) -> Flat:
    """A heading may be labelled as a note. If no word would be left, only the ID is one."""
    beside = _beside(tree)
    noted = {*beside, *(i for i, tag in enumerate(tree.tags) if _NOTE.fullmatch(tag))}
    rest = tree.without(noted)
    has_sentence = any(label not in Conventions.roots for label, _, _ in rest.brackets)
    if not (has_sentence or any(map(str.isalnum, "".join(rest.words)))):
        noted = {i for i, label in beside.items() if label == "ID"}
    return tree.without(noted)


notes = Step(_without_notes, lambda label, is_tag: label in ("ID", "META") or _NOTE.fullmatch(label))
_has_clause = label_test(lambda label, is_tag: _CLAUSE.match(label))


def _share_have(share: float, test: Callable[[Flat], object]) -> Callable[[Trees, Trees], bool]:
    """Evidence: that share of the trees have one of CorpusSearch's clauses, or notes that pass the test."""

    def shows(tree: Forest) -> bool:
        return _has_clause(tree) or (notes.concerns(tree) and bool(test(Flat.of(tree))))

    return lambda trees, marked: sum(map(shows, trees)) >= share * len(trees)


shows_corpussearch, shows_notes = _share_have(0.5, identifier), _share_have(OFTEN, _beside)
