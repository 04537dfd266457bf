"""A reader who answers the questions of ``review`` from the gold trees, and never adds a bracket."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

import rankcombo as rc
from rankcombo.base.estimator import conventions_of
from rankcombo.trees import Forest


def best_option(question: dict[str, Any], gold: Forest, conventions: rc.Conventions) -> int:
    """The first of those with the fewest errors."""
    before = list(accumulate((not conventions.is_punctuation(tag) for tag in gold.tags()), initial=0))

    def scored(brackets: Any) -> set[tuple[str, int, int]]:
        return {(conventions.key_of(label), before[start], before[end]) for label, start, end in brackets}

    right = scored(gold.brackets())
    if len(question["words"]) != gold.length:
        return 0
    return int(np.argmin([len(scored(option) ^ right) for option in question["options"]]))


def reviewed(
    model: Any,
    X: Sequence[Any],
    y: Sequence[Forest],
    count: int,
    rounds: int,
    careless: float = 0.0,
    random: np.random.Generator | None = None,
) -> list[dict[str, Any]]:
    """So many answers, over equal rounds. The share ``careless`` of them are given at random."""
    answers: list[dict[str, Any]] = []
    for done in range(1, rounds + 1):
        for question in rc.review(model, X, count * done // rounds - len(answers), answers):
            choice = best_option(question, y[question["sentence"] - 1], conventions_of(model))
            if random and random.random() < careless:
                choice = int(random.integers(len(question["options"])))
            answers.append(question | {"choice": choice})
    return answers
