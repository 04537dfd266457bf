"""To and from ``nltk.Tree``, without recursion. nltk is imported only when a tree is handed out."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from math import inf, log, nan
from string import whitespace
from typing import TYPE_CHECKING, Any

from rankcombo.trees._forest import Forest
from rankcombo.trees.conventions import ANONYMOUS
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError

if TYPE_CHECKING:
    from nltk import Tree

Bracket = tuple[str, int, int]
UNESCAPE = bytes.maketrans(b"\xfe\xff", b"()")
_SPACES = dict.fromkeys(range(33), "\N{NO-BREAK SPACE}")
_IN_WORDS = _SPACES | dict.fromkeys(range(0xD800, 0xE000), "?") | {ord("("): "\udcfe", ord(")"): "\udcff"}
_IN_LABELS = _IN_WORDS | {ord("("): "-LRB-", ord(")"): "-RRB-"}
_SPACE = re.compile(r"[ \t\n\r\f\v]")


def is_tree(value: Any) -> bool:
    return isinstance(value, list) and hasattr(value, "label")


def settle(tree: Tree) -> Tree:
    """Mark a tree whose repairs the user chose, so that no others are made when it is handed back to us."""
    tree._rankcombo_settled = True
    return tree


def is_settled(tree: Any) -> bool:
    return "_rankcombo_settled" in getattr(tree, "__dict__", ())


def as_word(word: Any) -> str:
    """A space inside a token becomes a no-break space, so that it stays one token on disk."""
    return _SPACE.sub("\N{NO-BREAK SPACE}", str(word)) or "\N{NO-BREAK SPACE}"


def log_score(tree: Any) -> float:
    """The natural log of a ``ProbabilisticTree``'s probability, which nltk keeps in base 2; otherwise NaN."""
    if not hasattr(tree, "logprob"):
        return nan
    try:
        bits = tree.logprob()
    except ValueError:  # the log of 0
        return -inf
    return nan if bits is None else bits * log(2)


def check_size(tokens: int, phrases: int) -> None:
    if tokens > limits.TOKENS or phrases > limits.PHRASES:
        raise RankcomboError(
            f"a tree has over {limits.TOKENS:,} tokens or {limits.PHRASES:,} phrases. Split the sentence."
        )


def as_brackets(tree: Tree) -> bytes:
    """A tree like nltk's in brackets. In words, brackets become bytes that UTF-8 lacks, which ``UNESCAPE`` undoes."""
    parts: list[str] = []
    stack: list[Any] = [tree]
    is_labelled, nameless = False, []
    while stack:
        node = stack.pop()
        if node is stack:  # which marks the end of a node
            parts.append(")")
        elif is_tree(node) or (isinstance(node, tuple) and len(node) == 2):
            label, children = (str(node.label()), node) if is_tree(node) else (str(node[1]), node[:1])
            is_labelled = is_labelled or bool(label)
            if not label and children and not is_tree(next(iter(children))):
                nameless.append((len(parts), "(_" if len(children) == 1 else f"({ANONYMOUS}"))
            parts.append(f"({label.translate(_IN_LABELS)}")
            stack += [stack, *reversed(children)]
            check_size(0, len(parts) // 3 - limits.TOKENS)
        elif str(node).strip(whitespace):
            parts.append(str(node).translate(_IN_WORDS))
    for at, opening in nameless if is_labelled else ():  # or its first word would be read as its label
        parts[at] = opening
    return " ".join(parts).encode(errors="surrogateescape")


def nest(words: Sequence[str], tags: Sequence[str], brackets: Sequence[Bracket]) -> Tree:
    from nltk import Tree

    root = Tree("TOP", [])
    stack = [(root, len(words))]
    following = 0
    for position, (word, tag) in enumerate(zip(words, tags)):
        while stack[-1][1] <= position:
            stack.pop()
        while following < len(brackets) and brackets[following][1] == position:
            label, _, end = brackets[following]
            phrase = Tree(label, [])
            stack[-1][0].append(phrase)
            stack.append((phrase, end))
            following += 1
        stack[-1][0].append(Tree(tag, [word]))
    return root


@cache
def _can_draw() -> bool:
    return find_spec("svgling") is not None


def to_nltk(forest: Forest | None, tree: int = 0) -> Tree:
    """One tree of a clean forest, under ``TOP``. A failed parse is ``TOP`` with no children."""
    root = nest(forest.words, forest.tags(tree), forest.brackets(tree)) if forest else nest([], [], [])
    if "IPython" in sys.modules and not _can_draw():
        nodes = [root]
        for node in nodes:  # a notebook would call nltk's method, which needs svgling, and show the traceback
            node._repr_svg_ = None
            nodes += filter(is_tree, node)
    return root
