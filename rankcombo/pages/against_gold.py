"""Systems' trees beside the gold tree, as the score sees them: without punctuation, and with labels as compared."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate, compress

from rankcombo.pages.drawing import Excerpt
from rankcombo.pages.markup import macros
from rankcombo.trees import Forest
from rankcombo.trees.align import fit_to
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.convert import Bracket

_GOLD = "gold"


def _labels(brackets: list[Bracket]) -> str:
    """Name the marked labels for a caption, which stays in view where a wide tree does not."""
    counts = Counter(label for label, _, _ in brackets)
    return ", ".join(label if count == 1 else f"{count} {label}" for label, count in counts.items())


class AgainstGold:
    """Draw equal trees once, and fold what all of them share."""

    def __init__(self, gold: Forest, systems: Mapping[str, Forest | None], conventions: Conventions) -> None:
        is_word = [not conventions.is_punctuation(tag) for tag in gold.tags()]
        is_word = is_word if any(is_word) else [True] * gold.length
        before = list(accumulate(is_word, initial=0))

        def scored(tree: Forest) -> list[Bracket]:
            found = ((conventions.key_of(label), before[a], before[b]) for label, a, b in tree.brackets())
            return [bracket for bracket in found if bracket[1] < bracket[2]]

        self.gold, self.failed = scored(gold), list[str]()
        self.readings = {tuple(sorted(self.gold)): (self.gold, [_GOLD])}
        for name, tree in systems.items():
            if fitted := tree and fit_to(tree, gold)[0]:
                brackets = scored(fitted)
                self.readings.setdefault(tuple(sorted(brackets)), (brackets, []))[1].append(name)
            else:
                self.failed.append(name)
        self.differences = [self._difference(brackets) for brackets, _ in self.readings.values()]
        changed = [bracket for added, missed in self.differences for bracket in added + missed]
        words, tags = (list(compress(items, is_word)) for items in (gold.words, gold.tags()))
        self.excerpt = Excerpt(words, tags, self.gold, changed, always_folds=True)

    def _difference(self, brackets: list[Bracket]) -> tuple[list[Bracket], list[Bracket]]:
        own, gold = Counter(brackets), Counter(self.gold)
        return list((own - gold).elements()), list((gold - own).elements())

    def width(self) -> float:
        return self.excerpt.width()

    def html(self) -> str:
        disputed = list(Counter(x for _, missed in self.differences for x in set(missed)))
        figures = []
        for (brackets, names), (added, missed) in zip(self.readings.values(), self.differences):
            faults = [f"{verb} {_labels(x)}" for verb, x in (("adds", added), ("misses", missed)) if x]
            caption = ", ".join(names) + f": {'; '.join(faults)}" * bool(faults)
            marked, mark = (added, "wrong") if faults else (disputed, "differs")
            figure = self.excerpt.drawn(caption, brackets, marked, mark, missed)
            figures.append(replace(figure, kind="tree shrinks"))
        return macros("page").trees(figures, self.failed)
