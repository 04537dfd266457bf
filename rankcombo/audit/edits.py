"""Local changes to a tree's brackets: those that might mend it, and those that imitate an annotator's error."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from random import Random

from rankcombo.trees.convert import Bracket
from rankcombo.trees.spans import Bracketing, crosses, in_order

KINDS = ("add", "remove", "relabel", "move")
Edit = tuple[str, Bracketing]  # its kind, and the tree after it


def difference(before: Sequence[Bracket], after: Sequence[Bracket]) -> tuple[list[Bracket], list[Bracket]]:
    """The brackets added, and those removed."""
    added, removed = [], list(before)
    for bracket in after:
        if bracket in removed:
            removed.remove(bracket)
        else:
            added.append(bracket)
    return added, removed


def _without(tree: Bracketing, i: int) -> Bracketing:
    return tree[:i] + tree[i + 1 :]


def _replaced(tree: Bracketing, i: int, new: Bracket) -> Bracketing:
    return (*tree[:i], new, *tree[i + 1 :])


def _inserted(tree: Bracketing, new: Bracket) -> set[Bracketing]:
    """Above and below any brackets that have its span."""
    return {in_order((new, *tree)), in_order((*tree, new))}


def _moved(tree: Bracketing, i: int, new: Bracket) -> Bracketing | None:
    """One edge of bracket ``i`` moves, and takes along the brackets that share it and would be crossed."""
    side = 1 if tree[i][1] != new[1] else 2
    after = list(tree)
    for j, (label, start, end) in enumerate(tree):
        if j == i or (tree[j][side] == tree[i][side] and crosses(tree[j], new)):
            after[j] = (label, new[1], end) if side == 1 else (label, start, new[2])
    changed = set(after) - set(tree)
    return None if any(crosses(a, b) for a in changed for b in after) else in_order(after)


def candidate_edits(tree: Bracketing, wanted: Iterable[Bracket], doubted: Iterable[Bracket]) -> list[Edit]:
    """Every edit that brings in one of ``wanted``, or only removes one of ``doubted``."""
    edits = {("remove", _without(tree, tree.index(old))) for old in doubted}
    for new in wanted:
        crossed = [i for i, old in enumerate(tree) if crosses(old, new)]
        if not crossed:
            edits |= {("add", after) for after in _inserted(tree, new)}
        elif len(crossed) == 1:
            edits |= {("move", after) for after in _inserted(_without(tree, crossed[0]), new)}
        for i, old in enumerate(tree):
            shared = (old[1] == new[1]) + (old[2] == new[2])
            if shared == 2 and old[0] != new[0]:
                edits.add(("relabel", _replaced(tree, i, new)))
            elif shared == 1 and old[0] == new[0] and (after := _moved(tree, i, new)):
                edits.add(("move", after))
    return sorted(edits)


def _cuts(tree: Bracketing, i: int) -> list[int]:
    """The boundaries of the children of bracket ``i``, its own edges included."""
    _, start, end = tree[i]
    inside = {at for _, a, b in tree[i + 1 :] if a < end for at in range(a + 1, b)}
    return [at for at in range(start, end + 1) if at not in inside]


def _reattached(tree: Bracketing, i: int, rng: Random) -> Bracketing | None:
    """Bracket ``i`` gives up a child at its edge, or takes in its neighbour."""
    label, start, end = tree[i]
    above = [j for j in range(i) if tree[j][2] >= end and tree[j][1:] != (start, end)]
    inner, outer = _cuts(tree, i)[1:-1], _cuts(tree, above[-1]) if above else []
    starts = inner[:1] + [at for at in outer if at < start][-1:]
    ends = inner[-1:] + [at for at in outer if at > end][:1]
    options = [(label, at, end) for at in starts] + [(label, start, at) for at in ends]
    return _moved(tree, i, rng.choice(options)) if options else None


def planted_errors(tree: Bracketing, labels: Sequence[str], rng: Random) -> Iterator[Edit]:
    """Trees with one random error each, under the kind of edit that would mend it."""
    if not tree:
        return
    yield "add", _without(tree, rng.randrange(len(tree)))
    start, end = sorted(rng.sample(_cuts(tree, rng.randrange(len(tree))), 2))
    yield "remove", in_order((*tree, (rng.choice(labels), start, end)))
    i, label = rng.randrange(len(tree)), rng.choice(labels)
    if label != tree[i][0]:
        yield "relabel", _replaced(tree, i, (label, *tree[i][1:]))
    if moved := _reattached(tree, rng.randrange(len(tree)), rng):
        yield "move", moved
