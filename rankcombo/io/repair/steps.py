"""The two ways to write a step from tree to tree: on a whole tree, or label by label."""

from collections.abc import Callable, Collection, Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from rankcombo.io.record import ParseList
from rankcombo.io.repair._relabel import Relabelling
from rankcombo.trees import Forest
from rankcombo.trees.convert import Bracket

Marks = Callable[[str, bool], object]  # of a label and whether it is a tag: may the step have work there?
Trees = Sequence[Forest]
OFTEN = 0.1  # of the trees in a source's first part


class Flat(NamedTuple):
    words: list[str]
    tags: list[str]
    brackets: list[Bracket]  # parents first

    @classmethod
    def of(cls, forest: Forest, tree: int = 0) -> "Flat":
        return cls(forest.words, forest.tags(tree), forest.brackets(tree))

    def without(self, dropped: Collection[int]) -> "Flat":
        """Without these leaves, and the phrases that hold nothing else."""
        if not dropped:
            return self
        kept = [i for i in range(len(self.words)) if i not in dropped]
        before = list(accumulate((i not in dropped for i in range(len(self.words))), initial=0))
        brackets = [(label, before[i], before[j]) for label, i, j in self.brackets if before[i] < before[j]]
        return Flat([self.words[i] for i in kept], [self.tags[i] for i in kept], brackets)


def label_test(marks: Marks) -> Callable[[Forest], bool]:
    """Whether a forest has a label that is so marked."""
    return Relabelling(lambda label, is_tag: () if marks(label, is_tag) else (label,)).changes


class Step:
    def __init__(self, change: Callable[[Flat], Flat], marks: Marks = lambda label, is_tag: True) -> None:
        self.change, self.marks, self.concerns = change, marks, label_test(marks)

    def _changed(self, forest: Forest) -> ParseList:
        """A forest for each run of trees with the same words. A tree with no words is left out."""
        before = [Flat.of(forest, i) for i in range(forest.size)]
        if (after := list(map(self.change, before))) == before:
            return (forest,)
        runs = groupby(zip(after, forest.scores), key=lambda pair: pair[0].words)
        return tuple(Forest.build(words, [(*x[1:], p) for x, p in run]) for words, run in runs if words)

    def over(self, forests: Trees) -> ParseList:
        """A forest that does not change stays the same object."""
        return tuple(new for old in forests for new in (self._changed(old) if self.concerns(old) else (old,)))


class ByLabel(Step):
    def __init__(self, rule: Callable[[str, bool], tuple[str, ...]]) -> None:
        self.relabelling = Relabelling(rule)
        self.marks = lambda label, is_tag: rule(label, is_tag) != (label,)
        self.concerns = self.relabelling.changes

    def over(self, forests: Trees) -> ParseList:
        return tuple(map(self.relabelling.apply, forests))


def labels_in(trees: Trees) -> list[str]:
    return [label for tree in trees for label, _, _ in tree.brackets()]
