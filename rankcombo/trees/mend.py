"""Take out of freshly read trees what belongs to the tool that wrote them, and not to the parse."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby

from rankcombo.trees._forest import Forest
from rankcombo.trees.convert import Bracket
from rankcombo.trees.inner_labels import chain_for, phrases_for, unfold
from rankcombo.trees.label_marks import may_be_marked, without_marks
from rankcombo.trees.nonwords import may_mark_nonword, nonwords
from rankcombo.trees.terminals import ANNOTATIONS, joined_terminals

Flat = tuple[list[str], list[str], list[Bracket], float]  # words, tags, brackets and score


def may_need_mending(label: str) -> bool:
    if may_mark_nonword(label) or label in ANNOTATIONS or may_be_marked(label):
        return True
    return phrases_for(label) != (label,) or len(chain_for(label)) > 1


def forests_of(trees: Iterable[Flat]) -> Iterator[Forest]:
    """A forest for each run of trees with the same words. A tree with no words is left out."""
    for words, group in groupby(trees, key=lambda tree: tree[0]):
        if words:
            yield Forest.build(words, [tree[1:] for tree in group])


def mend(forest: Forest) -> tuple[list[Forest], bool]:
    """The trees without their nonwords and inner labels, and whether there were inner labels."""
    trees, unfolded, shortened = list[Flat](), False, False
    for tree, score in enumerate(forest.scores):
        words, written_tags, written_brackets = joined_terminals(
            forest.words, forest.tags(tree), forest.brackets(tree)
        )
        tags, brackets = unfold(*without_marks(words, written_tags, written_brackets))
        unfolded |= (tags, brackets) != (written_tags, written_brackets)
        shortened |= len(words) < forest.length
        if dropped := nonwords(words, tags, brackets):
            shortened = True
            kept = [i for i in range(len(words)) if i not in dropped]
            before = list(accumulate((i not in dropped for i in range(len(words))), initial=0))
            brackets = [(label, before[i], before[j]) for label, i, j in brackets if before[i] < before[j]]
            trees.append(([words[i] for i in kept], [tags[i] for i in kept], brackets, score))
        else:
            trees.append((words, tags, brackets, score))
    return list(forests_of(trees)) if unfolded or shortened else [forest], unfolded
