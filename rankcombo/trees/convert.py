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
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError

if TYPE_CHECKING:
    from nltk import Tree

Bracket = tuple[str, int, int]
_SPACE = re.compile(r"[ \t\n\r\f\v]")


def is_tree(value: Any) -> bool:
    return isinstance(value, list) and hasattr(value, "label")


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


def from_nltk(tree: Tree, bare: bool = False) -> tuple[list[str], list[str], list[Bracket]]:
    """Words, tags and brackets. A word that is not alone under its node gets the tag ``_``.

    With ``bare``, every node is a phrase. A leaf that is only white space is no word.
    """
    words: list[str] = []
    tags: list[str] = []
    spans: list[list[Any]] = []
    stack: list[tuple[Any, list[Any] | None]] = [(tree, None)]
    while stack:
        node, closing = stack.pop()
        if closing is not None:
            closing[2] = len(words)
        elif not is_tree(node):
            word, tag = node if isinstance(node, tuple) and len(node) == 2 else (node, "_")
            if str(word).strip(whitespace):
                words.append(word)
                tags.append(str(tag))
        elif len(node) == 1 and not bare and not isinstance(leaf := next(iter(node)), list | tuple):
            if str(leaf).strip(whitespace):
                words.append(leaf)
                tags.append(str(node.label()))
        else:
            spans.append([str(node.label()), len(words), 0])
            stack.append((None, spans[-1]))
            stack.extend((child, None) for child in list(node)[::-1])
        check_size(len(words), len(spans))
    return (
        list(map(as_word, words)),
        tags,
        [(label, start, end) for label, start, end in spans if start < end],
    )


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
