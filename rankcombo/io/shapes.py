"""What can be told of a tree from its text, before it is read."""

import re
from collections.abc import Sequence

from rankcombo.trees.conventions import Conventions

_SAMPLE_BYTES = 20_000  # as much of one tree as is needed to tell its kind
LEAF = re.compile(rb"\(([^\s()]+)\s+([^\s()]+)\s*\)")
LIKE_A_LABEL = re.compile(rb"(?![AI]$)[A-Z_-][^a-z\x80-\xff]*(?:[-=#].*)?")
ROOTED = re.compile(rb"\((?:%s|\s*+)\s*+(?:[()]|$)" % "|".join(map(re.escape, Conventions.roots)).encode())
_INABILITY = rb"unable|cannot|can\W{1,3}t|could ?n\W{0,3}o?t"
REFUSAL = re.compile(  # what a program or a model writes where it has no answer; a caption is none
    rb"(?i)\W*+(?:error|fail|time ?d? ?out|n/a|nan\W*$)|(?!\W*+(?:note|sentence|input|text)\b[\d *]*+:)"
    rb".{0,80}?\b(?:sorry|apolog|%s)" % _INABILITY
)
BESIDE_THE_DATA = re.compile(  # what introduces a tree, or closes a file
    rb"[^\t(]*[^\s:(]:[*_\s]*+$|(?i:(?!.*\b(?:%s))\W*+(?:totals?(?:\W++\d|\W*+$)|.{0,40}?\b(?:hope th|let me know"
    rb"|(?:sorry|apolog\w++) (?:if|for|about))))" % _INABILITY
)
_PROSE = re.compile(  # a flat tree's label, such as Np or Sint, is short, and none of these words
    rb"(?is)\s*+\(\s*+(?:\S+:\s|\S+=|\d|(?-i:[A-Z][a-z]{4})|(?:i|we|you|it|an?|the|this|that|these|t?here|not?|note|see|as|if|for|with|and"
    rb"|but|all|each|please|let|sorry|using|based|assum\w+|ambig\w+)\b[^-=_.]|.*\w[.!?]\s*\)[\s*_]*$|.*[a-z], )"
)
_FIRST_WORD = re.compile(rb"\s*+\(\s*+(?=[^\s()]*[\w\x80-\xff])([^\s()]++)\s*+(?!\()")
_FIRST_ATOM = re.compile(rb"\(\s*+([^\s()]*[\w\x80-\xff][^\s()]*)")
_WORD = re.compile(rb"(?<=[\s)])[^\s()]++")
_FAILURE = re.compile(rb"[\s()]*+(?:(?<=\()\w+[\s(]*+\)[\s)]*+)?|\s*(?:null|None|SENTENCE_SKIPPED\w+)\s*")
_CLOSING_LABEL = re.compile(rb"\(([^\s()]++)\s[^()]*?(?:\)/?\1|[^\s()]\s++/?\1\))(?![^\s()])")
_LABEL_AFTER = re.compile(rb"\)\s++\)/?[A-Z]++(?![^\s()])")
_NUMBERED_NODE = re.compile(rb"\(\d++\s++[^\s()]++\s++[^\s)]")
_NUMERAL = re.compile(rb"(?i)C|.*NUM|[LM]|SN|TW|Z|[\W_]|XX?$")  # a tag that a real number may have
_POSITIONS = "the leaves are positions, as in disco-dop's discbracket format. Write it with --fmt=bracket."
DISCONTINUOUS = (
    "discontinuous trees cannot be combined. Convert them to continuous brackets first "
    "(in disco-dop, use --fmt=bracket)."
)


def is_failure(text: bytes) -> bool:
    """Whether this is one of the ways in which parsers say "no parse"."""
    return bool(_FAILURE.fullmatch(text))


def is_parse(text: bytes) -> bool:
    """Whether it is meant as a tree or a failure marker, and is not just words."""
    return text.lstrip().startswith(b"(") or is_failure(text)


def is_remark(text: bytes) -> bool:
    """Whether it starts with a bracket that opens on a word or a number, where labels are not like words."""
    found = _FIRST_WORD.match(text)
    word = found[1] if found else b"X"
    return word.endswith(b":") or (b")" in text and not LIKE_A_LABEL.fullmatch(word))


def is_prose(text: bytes) -> bool:
    """Whether a bracket is a remark even if it stands alone."""
    return is_remark(text) and bool(_PROSE.match(text))


def words_in(text: bytes) -> list[bytes]:
    """Roughly, and of any text: whatever does not stand straight after an opening bracket."""
    return _WORD.findall(text, 0, _SAMPLE_BYTES) if b"(" in text else []


def are_one_sentence(texts: Sequence[bytes]) -> bool:
    """Tell whether most of the trees have most of the first one's words."""
    first, *others = [words for text in texts if (words := set(words_in(text)))] or [set()]
    alike = sum(3 * len(first & words) >= len(first) + len(words) for words in others)
    return not others or 2 * alike > len(others)


def has_labels(texts: Sequence[bytes]) -> bool:
    """Whether most brackets start with something that is written like a label."""
    firsts = [atom for text in texts for atom in _FIRST_ATOM.findall(text, 0, _SAMPLE_BYTES)]
    return not firsts or 2 * sum(bool(LIKE_A_LABEL.fullmatch(atom)) for atom in firsts) > len(firsts)


def lack_labels(texts: Sequence[bytes]) -> bool:
    """Whether brackets start with words where labels would be, and some have nothing that could be a label."""
    if has_labels(texts := [text[:_SAMPLE_BYTES] for text in texts]):
        return False
    if any(re.search(rb"\([^\s()]", text) for text in texts):  # then only nesting below the root is proof
        return 2 * sum(bool(re.search(rb"[^\s(][\s)]*+\(\s*+\(", text)) for text in texts) > len(texts)
    return any(re.search(rb"\(\s*+\(|\)\s*+[^\s()]|\((?:\s++[^\s()]++){3}", text) for text in texts)


def foreign_notation(text: bytes) -> str | None:
    """Why a tree cannot be read, if it is in a notation that only looks like Penn brackets."""
    text = text[:_SAMPLE_BYTES]
    leaves = LEAF.findall(text)
    positions = [word.partition(b"=")[0] for _, word in leaves]
    counts = ([b"%d" % i for i in range(first, first + len(leaves))] for first in (0, 1))
    if len(leaves) > 1 and (count := next((x for x in counts if set(x) == set(positions)), None)):
        if (len(leaves) > 2 and positions != count and count[0] == b"0") or all(
            b"=" in word for _, word in leaves
        ):
            return DISCONTINUOUS
        if not any(_NUMERAL.match(tag) for tag, _ in leaves):
            return _POSITIONS
    innermost, opened = len(re.findall(rb"\([^()]*+\)", text)), text.count(b"(")
    closing = len(_CLOSING_LABEL.findall(text)) + len(_LABEL_AFTER.findall(text))
    if 2 * closing > innermost and opened > 1:
        return "closing brackets have labels, as in Stanza's labelled-bracket format. Write Penn brackets."
    if len(re.findall(rb"\(\d++\s", text)) + 1 >= opened > 2 and _NUMBERED_NODE.search(text):
        return "the nodes are numbered, as by CorpusSearch's print_indices. Write them without the numbers."
    return None
