"""How usual a phrase's shape is in the rest of its treebank."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import log

from rankcombo.audit.evidence import SentenceEvidence
from rankcombo.trees.convert import Bracket
from rankcombo.trees.spans import Bracketing

PlacedPhrase = tuple[Bracket, str, tuple[str, ...]]  # with its parent's label, and its children's
Pattern = tuple[str, ...]  # the first item is its family
_FAMILIES = ("production", "neighbours", "context", "first word", "last word")
_UNSEEN = 0.5  # added to every count


def phrases(tree: Bracketing, tags: Sequence[str]) -> set[PlacedPhrase]:
    """The first bracket, with no label, stands for the root."""
    found: list[tuple[Bracket, str, list[str]]] = [(("", 0, len(tags)), "", [])]
    above, at = found[:], 0
    for bracket in (*tree, ("", len(tags), 0)):
        while above and above[-1][0][2] <= bracket[1]:
            (_, _, end), _, children = above.pop()
            children += tags[at:end]
            at = end
        if above:
            above[-1][2].extend([*tags[at : bracket[1]], f"({bracket[0]}"])  # so as to differ from any tag
            at = bracket[1]
            found.append((bracket, above[-1][0][0], []))
            above.append(found[-1])
    return {(bracket, parent, tuple(children)) for bracket, parent, children in found}


def patterns(some: Iterable[PlacedPhrase], words: Sequence[str]) -> Counter[Pattern]:
    found: list[Pattern] = []
    for (label, start, end), parent, children in some:
        if children:
            found += [
                ("production", label, *children),
                *(("neighbours", label, *pair) for pair in pairwise(("", *children, ""))),
                ("context", parent, label, children[0], children[-1]),
                ("first word", label, children[0], words[start]),
                ("last word", label, children[-1], words[end - 1]),
            ]
    return Counter(found)


class Usage:
    """The patterns of a whole treebank, counted."""

    def __init__(self, sentences: Iterable[SentenceEvidence]) -> None:
        self.counts: Counter[Pattern] = Counter()
        for sentence in sentences:
            self.counts.update(patterns(phrases(sentence.tree, sentence.tags), sentence.words))

    def rarity(self, some: Counter[Pattern], in_tree: Counter[Pattern]) -> list[float]:
        """For each family, the log count of its rarest pattern among ``some``, and how many of them are unseen.

        ``in_tree`` are the patterns of the tree in question, which are not counted.
        """
        counts: dict[str, list[int]] = {family: [] for family in _FAMILIES}
        for pattern in some:
            counts[pattern[0]].append(self.counts[pattern] - in_tree[pattern])
        return [
            value
            for seen in counts.values()
            for value in (log(min(seen, default=1) + _UNSEEN), seen.count(0))
        ]
