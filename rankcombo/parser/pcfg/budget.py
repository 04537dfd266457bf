"""The work that one sentence may take. It is counted, not timed, so every machine gives the same trees."""

from __future__ import annotations

CHART_NUMBERS = 100_000_000  # in the coarse chart, of 8 bytes each
EDGES = 4_000_000  # in the pruned forest
PASS_STEPS = 16_000_000  # in one fine pass; a step is about 24 bytes
SENTENCE_STEPS = 4 * PASS_STEPS  # in all of them
HARDER = (1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1)  # thresholds to try when a pass is over its budget


class OverBudgetError(Exception):
    """A pass was stopped."""
