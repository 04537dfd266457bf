"""How brackets lie to one another."""

from __future__ import annotations

from collections.abc import Iterable

from rankcombo.trees.convert import Bracket

Bracketing = tuple[Bracket, ...]  # parents first


def crosses(one: Bracket, other: Bracket) -> bool:
    return one[1] < other[1] < one[2] < other[2] or other[1] < one[1] < other[2] < one[2]


def in_order(brackets: Iterable[Bracket]) -> Bracketing:
    """Of brackets with one span, the earlier stays above."""
    return tuple(sorted(brackets, key=lambda bracket: (bracket[1], -bracket[2])))
