"""The labels that a parser uses inside itself, and the marks that it adds to labels."""

import re
from collections.abc import Callable
from itertools import pairwise

from rankcombo.io.repair.steps import OFTEN, ByLabel, Flat, Trees, labels_in
from rankcombo.trees.conventions import Conventions

_NUMBER = r"[-+]?\d*\.\d+(?:[eE][-+]?\d+)?"
is_category = re.compile(  # plainly the label of a phrase, and not a tag
    r"(?:(?!NNP|VBP|PRP|RP|WP)[A-Z]+P|S|SBARQ?|SINV|SQ|FRAG|NML|NX|NAC|PRN|PRT|INTJ|LST|RRC|SENT|VN|ROOT|S1)"
    r"(?:[-=;].*)?"
).fullmatch
_PENN_TAG = re.compile(r"NNP?S?|VB[DGNPZ]?|JJ[RS]?|RB[RS]?|PRP\$?|WP\$?|W?DT|WRB|CD|RP|UH|EX|IN|TO|MD|FW|SYM")
is_penn_phrase = re.compile(
    r"(?:S|SBARQ?|SINV|SQ|(?:WH)?(?:N|P|ADJ|ADV)P|VP|QP|NML|PRT|PRN|FRAG)(?:-.*)?"
).fullmatch
_SUBTYPE = re.compile(r"(?:S|[A-Z]+P)[a-z]+")  # Sint, VPinf
_NAME = re.compile(r"[A-Za-z][\w$=.;*-]*")
_INTERMEDIATE = re.compile(r"(?:@\w.*|.*\|<.*|[A-Za-z][\w$=:+-]*[*|@]|∅|<(?i:empty)>)(?:\^.*)?")
_SCORE = re.compile(
    rf"(?<=.)(?:[|:@#]{_NUMBER}|\|(?:\w+[=:]{_NUMBER}|(?:p|prob|score)=[-\d.e]+)|[\[{{<](?:\w+=)?{_NUMBER}[\]}}>])+$"
)
_ENCLOSED = re.compile(r"([^\[{<]*[^\[{<|^])(?:\[(.+)\]|\{(.+)\}|<(.+)>)")
_TAGGED_HEAD = re.compile(r".+/[^/a-z]+")

scores = ByLabel(lambda label, is_tag: (_SCORE.sub("", label),))
heads = ByLabel(lambda label, is_tag: (found[1] if (found := _ENCLOSED.fullmatch(label)) else label,))
lower_case = ByLabel(lambda label, is_tag: (label.upper() if label[1:] == label[1:].lower() else label,))
binarised = ByLabel(lambda label, is_tag: () if not is_tag and _INTERMEDIATE.fullmatch(label) else (label,))


def shows_heads(trees: Trees, marked: Trees) -> bool:
    """A treebank's own marks, as in ``S[to]``, are on few phrases, or are not always words of the sentence."""
    tagged = own = marks = phrases = 0
    for words, _, brackets in map(Flat.of, marked):
        found = [_ENCLOSED.fullmatch(label) for label, _, _ in brackets if label not in Conventions.roots]
        inside = [(mark[2] or mark[3] or mark[4]).removeprefix("head=") for mark in found if mark]
        tagged += sum(bool(_TAGGED_HEAD.fullmatch(text)) for text in inside)
        own += sum(text in words for text in inside)
        marks, phrases = marks + len(inside), phrases + len(found)
    return 2 * tagged > marks or (own + tagged >= 0.95 * marks and 2 * marks > phrases)


def shows_lower_case(trees: Trees, marked: Trees) -> bool:
    """Treebanks that write ``np`` and ``pp`` have no ``s`` or ``vp``, and other tags."""
    marked = [tree for tree in marked if any(label[:2] != label[:2].upper() for label in labels_in([tree]))]
    labels = [label.upper() for label in labels_in(marked) if label not in Conventions.roots]
    lowered = {label.upper() for label in labels_in(marked) if not label[:2].isupper()}
    are_categories = 2 * sum(map(bool, map(is_category, labels))) > len(labels)
    if not (are_categories and any(map(is_penn_phrase, lowered))):
        return False
    tags = [bool(_PENN_TAG.fullmatch(x.upper())) for tree in marked for x in tree.tags() if x[:1].isalpha()]
    return bool(lowered & {"S", "VP"}) or 2 * sum(tags) > len(tags)


def _without_parents(label: str, is_tag: bool) -> tuple[str]:
    base, _, above = label.partition("^")
    return (base if not is_tag and (above.startswith("<") or (above and is_category(base))) else label,)


parents = ByLabel(_without_parents)


def shows_marks(sure: str) -> Callable[[Trees, Trees], bool]:
    """No treebank has ``sure`` in a label. Other such marks may be its own, unless they are frequent."""
    return lambda trees, marked: len(marked) >= OFTEN * len(trees) or sure in " ".join(labels_in(marked))


def _links(label: str, is_tag: bool) -> tuple[str, ...]:
    """``S+REDUC`` is a real label, and ``P+D`` and ``NP+JX`` are real tags."""
    parts = re.split(r"(?:::|\+)(?![^<]*>)", label)
    *above, last = names = [part.partition("^")[0] for part in parts]
    if is_tag:
        is_chain = last and all(map(is_category, above)) and ("+" not in label or _PENN_TAG.fullmatch(last))
    else:
        is_chain = all(map(_NAME.fullmatch, names)) and ("+" not in label or last == "X" or _is_known(last))
    return tuple(parts) if is_chain and not _INTERMEDIATE.fullmatch(label) else (label,)


def _is_known(label: str) -> object:
    return is_category(label) or _SUBTYPE.fullmatch(label)


chains = ByLabel(_links)


def shows_chains(trees: Trees, marked: Trees) -> bool:
    """A tool joins labels that also stand alone, and it leaves no chain unjoined."""
    alone = {*labels_in(trees), *Conventions.roots}
    joined = [links for label in labels_in(marked) if len(links := _links(label, False)) > 1]
    known = sum(all(x in alone or _is_known(x.partition("^")[0]) for x in links) for links in joined)
    in_tags = sum(len(_links(tag, True)) > 1 for tree in marked for tag in tree.tags())
    pairs = (pair for tree in trees for pair in pairwise(tree.brackets()[1:]))  # the first may be a root
    unjoined = sum(upper[1:] == lower[1:] and upper[0] not in Conventions.roots for upper, lower in pairs)
    return known + in_tags > max(unjoined, len(joined) - known)
