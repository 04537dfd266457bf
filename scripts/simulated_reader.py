"""A reader who answers the questions of ``review`` from the gold trees, and never adds a bracket."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

import rankcombo as rc
from rankcombo.base.estimator import conventions_of
from rankcombo.trees import Forest


def errors_of(question: dict[str, Any], gold: Forest, conventions: rc.Conventions) -> list[int]:
    """Count each option's errors among the brackets that the question asks about."""
    before = list(accumulate((not conventions.is_punctuation(tag) for tag in gold.tags()), initial=0))

    def scored(brackets: Any) -> set[tuple[str, int, int]]:
        return {(conventions.key_of(label), before[start], before[end]) for label, start, end in brackets}

    options = list(map(scored, question["options"])) if len(question["words"]) == gold.length else []
    right = scored(gold.brackets()) & set().union(*options)
    return [len(option ^ right) for option in options]


def answered(
    questions: Sequence[dict[str, Any]],
    y: Sequence[Forest],
    conventions: rc.Conventions,
    careless: float = 0.0,
    random: np.random.Generator | None = None,
) -> list[dict[str, Any]]:
    """Pick the first option with the fewest errors, but guess on the share ``careless`` of the questions."""
    answers = []
    for question in questions:
        choice = int(np.argmin(errors_of(question, y[question["sentence"] - 1], conventions) or [0]))
        if random and random.random() < careless:
            choice = int(random.integers(len(question["options"])))
        answers.append(question | {"choice": choice})
    return answers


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
        questions = rc.review(model, X, count * done // rounds - len(answers), answers)
        answers += answered(questions, y, conventions_of(model), careless, random)
    return answers
