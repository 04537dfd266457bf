"""The work that one sentence may take. It is counted, not timed, so every machine gives the same trees."""

from __future__ import annotations

from typing import NamedTuple

from rankcombo.base.confidence import Rated
from rankcombo.trees import Forest
from rankcombo.utils.errors import Incidents

CHART_NUMBERS = 100_000_000  # in the coarse chart, of 8 bytes each
EDGES = 4_000_000  # in the pruned forest
PASS_STEPS = 16_000_000  # in one fine pass; a step is about 24 bytes
SENTENCE_STEPS = 4 * PASS_STEPS  # in all of them
HARDER = (1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1)  # thresholds to try when a pass is over its budget

PRUNED = "it was pruned harder"
FLAT = "it was given a flat tree"
IN_PIECES = "it was parsed in pieces"


class OverBudgetError(Exception):
    """A pass was stopped."""


class Parsed(NamedTuple):
    """A sentence's trees, if it has any; the shortcut, if it took one; and its brackets' ratings, if asked for."""

    forest: Forest | None
    shortcut: str | None = None
    rating: tuple[float, list[Rated]] | None = None

    def note(self, incidents: Incidents, who: str, place: str) -> None:
        if self.shortcut:
            trouble = "over max_length" if self.shortcut == IN_PIECES else "too costly to parse in full"
            incidents.add(who, place, f"the sentence is {trouble}", self.shortcut)
