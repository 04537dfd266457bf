"""The edits that turn a parser's tree into the gold tree, after Kummerfeld, Hall, Curran and Klein (2012).

Trees are their brackets as the score sees them. No edit touches a bracket that is right, and each leaves a tree.
The search is greedy: moves that repair most, then labels, then the remaining moves, then one bracket at a time.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rankcombo.trees.convert import Bracket

WordSpan = tuple[int, int]
_PARTNERS = 4  # the nearest brackets that a wrong one is tried against
_BY_RELABELLING = 2  # errors that one new label repairs


class TreeEdit(NamedTuple):
    action: str  # move, relabel, remove or insert
    span: WordSpan  # of the words that move, or of the bracket
    removed: tuple[Bracket, ...]
    added: tuple[Bracket, ...]
    errors: int  # the wrong and missing brackets that it repairs
    is_unary: bool = False  # whether the bracket has a single child


def is_crossed(span: WordSpan, brackets: Iterable[Bracket]) -> bool:
    a, b = span
    return any(start < a < end < b or a < start < b < end for _, start, end in brackets)


def _shifted(bracket: Bracket, old: int, new: int) -> Bracket:
    label, start, end = bracket
    return (label, new, end) if start == old else (label, start, new)


class _Editor:
    def __init__(self, test: Sequence[Bracket], gold: Sequence[Bracket]) -> None:
        self.missing = Counter(gold)
        self.right: list[Bracket] = []
        self.wrong: list[Bracket] = []
        self.edits: list[TreeEdit] = []
        for bracket in test:
            self._add(bracket)

    def _add(self, bracket: Bracket) -> None:
        if self.missing.get(bracket):
            self.missing[bracket] -= 1
            self.right.append(bracket)
        else:
            self.wrong.append(bracket)

    def apply(self, edit: TreeEdit) -> None:
        for bracket in edit.removed:
            self.wrong.remove(bracket)
        for bracket in edit.added:
            self._add(bracket)
        self.edits.append(edit)

    def shifts(self) -> dict[WordSpan, Bracket]:
        """The boundary shifts worth trying, as old and new place, each with a bracket that suggests it.

        A wrong bracket may become a missing one, or merge with its own like; a missing one may be adjoined to its like.
        """
        missing = list(self.missing.elements())
        found: dict[WordSpan, Bracket] = {}
        for sources, targets, is_adjoined in (
            (self.wrong, missing + self.right, False),
            (missing, self.right, True),
        ):
            others = defaultdict[tuple[str, int | None, int | None], list[int]](list)
            for label, start, end in targets if sources else ():
                others[label, start, None].append(end)
                others[label, None, end].append(start)
            for bracket in sources:
                label, start, end = bracket
                for key, edge in ((label, start, None), end), ((label, None, end), start):
                    for other in sorted(others.get(key, ()), key=lambda x, e=edge: abs(x - e))[:_PARTNERS]:
                        if other != edge:
                            found[(other, edge) if is_adjoined else (edge, other)] = bracket
        return found

    def move(self, old: int, new: int) -> TreeEdit | None:
        """The best move of the words between two boundaries across the ``old`` one, if any repairs something.

        They leave the phrases that end there, from the inside out, and enter those beyond, from the outside in.
        """
        a, b = span = min(old, new), max(old, new)
        path = sorted(
            (not leaves, (end - start) * (1 if leaves else -1), is_right, (label, start, end), leaves)
            for is_right, brackets in ((False, self.wrong), (True, self.right))
            for label, start, end in brackets
            if (start == old or end == old) and not (a <= start and end <= b)
            for leaves in [start < b and a < end]
        )
        removed: list[Bracket] = []
        added: list[Bracket] = []
        best, errors, is_real = None, 0, False
        for _, _, is_right, bracket, leaves in path:
            after = _shifted(bracket, old, new)
            is_wanted = self.missing.get(after, 0) > added.count(after)
            if after[1] >= after[2] or (is_right and not is_wanted):
                break
            merges = not is_wanted and (after in self.right or after in added)
            removed += [bracket] * (not is_right)
            added += [after] * (not merges)
            if is_wanted or merges:
                errors += 1 if is_right or merges else 2
                # Grouping what stays behind, or ungrouping what is joined, is on its own no move.
                if is_real := is_real or not (leaves if is_right else merges and not leaves):
                    best = TreeEdit("move", span, tuple(removed), tuple(added), errors)
            if is_right:  # adjoined to a phrase that stays as it is
                break
        return (
            best if best and not is_crossed(span, self.wrong) and not is_crossed(span, self.right) else None
        )

    def possible_moves(self) -> list[tuple[TreeEdit, WordSpan]]:
        """Each with its shift; those that repair most first."""
        found = [(edit, shift) for shift in self.shifts() if (edit := self.move(*shift))]
        return sorted(found, key=lambda x: (-x[0].errors, x[0].span[1] - x[0].span[0], x[1]))

    def make_moves(self) -> bool:
        """One round, in which labels are changed before any move that repairs no more than that does."""
        before = len(self.edits)
        moves = self.possible_moves()
        if not (large := [move for move in moves if move[0].errors > _BY_RELABELLING]):
            self.relabel()
        for edit, shift in large or moves:
            current = edit if len(self.edits) == before else self.move(*shift)
            if current and current.errors >= edit.errors:
                self.apply(current)
        return len(self.edits) > before

    def relabel(self) -> None:
        wanted = defaultdict(list)
        for bracket in sorted(self.missing.elements()):
            wanted[bracket[1:]].append(bracket)
        for bracket in sorted(self.wrong):
            if wanted.get(bracket[1:]):
                self.apply(TreeEdit("relabel", bracket[1:], (bracket,), (wanted[bracket[1:]].pop(0),), 2))

    def _has_one_child(self, span: WordSpan, itself: int) -> bool:
        return span[1] - span[0] == 1 or sum(x[1:] == span for x in self.right + self.wrong) > itself

    def remove(self) -> None:
        """The brackets that no move could repair; or else the widest, which may be in the way of one."""
        missing = list(self.missing.elements())
        edges = {key for label, start, end in missing for key in ((label, start, None), (label, None, end))}
        hopeless = [x for x in self.wrong if (*x[:2], None) not in edges and (x[0], None, x[2]) not in edges]
        for bracket in sorted(hopeless) or [max(self.wrong, key=lambda x: (x[2] - x[1], x))]:
            self.apply(
                TreeEdit("remove", bracket[1:], (bracket,), (), 1, self._has_one_child(bracket[1:], 1))
            )

    def insert(self) -> None:
        for bracket in sorted(self.missing.elements()):
            self.apply(
                TreeEdit("insert", bracket[1:], (), (bracket,), 1, self._has_one_child(bracket[1:], 0))
            )


def edits_between(test: Sequence[Bracket], gold: Sequence[Bracket]) -> list[TreeEdit]:
    editor = _Editor(test, gold)
    editor.missing = +editor.missing
    while editor.wrong or any(editor.missing.values()):
        if not editor.make_moves():
            (editor.remove if editor.wrong else editor.insert)()
    return editor.edits
