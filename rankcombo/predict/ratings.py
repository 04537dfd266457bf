"""How sure a choice is of each tree and of its brackets."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rankcombo.chart.keys import Keys
from rankcombo.decode.choice import Choice
from rankcombo.trees import Forest
from rankcombo.utils.errors import RankcomboError

Rated = tuple[str, int, int, float]
NO_GROUND = (
    "one tree a sentence from one parser gives no ground for a confidence. Add a second parser or an n-best list, "
    "or use a model that was fitted on gold trees."
)
DIGITS = 4  # of a confidence that is written
_NO_CONFIDENCE = "this method gives no confidence. Use stack, consensus or chart."


def lacks_ground(choice: Choice) -> bool:
    """For a model that was not fitted: a lone tree is unanimous however wrong it is."""
    batch = choice.batch
    return choice.confidence is not None and len(batch.parsers) == 1 and not batch.has_lists.any()


def sentence_confidences(choice: Choice) -> list[float]:
    """As they are written, and as they are compared with a threshold."""
    if choice.confidence is None:
        raise RankcomboError(_NO_CONFIDENCE)
    return [round(min(value, 1.0), DIGITS) for value in choice.confidence.tolist()]


def trees_with_rows(choice: Choice) -> Iterator[tuple[Forest | None, dict[int, Rated]]]:
    """Each tree, and its brackets by their rows in the batch.

    One that only a reader proposed has a negative number. A phrase of punctuation alone is left out.
    """
    if choice.probability is None or choice.confidence is None:
        raise RankcomboError(_NO_CONFIDENCE)
    probability = np.minimum(choice.probability, 1.0).tolist()
    for i, tree in enumerate(choice.trees()):
        found = Keys(choice.batch, i).placed(tree, choice.chosen) if tree and choice.batch.charts[i] else {}
        yield tree, {row: (*bracket, probability[row] if row >= 0 else 1.0) for row, bracket in found.items()}


def rated_trees(choice: Choice) -> Iterator[tuple[Forest | None, float, list[Rated]]]:
    for i, (tree, brackets) in enumerate(trees_with_rows(choice)):
        sure = 0.0 if tree is None else min(float(np.asarray(choice.confidence)[i]), 1.0)
        yield tree, sure, list(brackets.values())
