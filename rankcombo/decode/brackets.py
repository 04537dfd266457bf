"""Decode by brackets: from their gains or probabilities to a choice."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import f_score
from rankcombo.decode.choice import Choice
from rankcombo.decode.grammar import Grammar
from rankcombo.decode.scores import TreeScores

_ROUGH = 0.45  # half of a typical F1, for a first estimate of the real one


def decode(scores: TreeScores) -> Choice:
    return Choice(scores.batch, scores.best(), scores=scores)


def under_grammar(choice: Choice, grammar: Grammar | None) -> Choice:
    """Decode again with a grammar. Any confidence becomes the new tree's expected F1."""
    if grammar is None or choice.scores is None:
        return choice
    scores = choice.scores.under(grammar)
    choice = replace(choice, chosen=scores.best(), scores=scores)
    if choice.probability is not None:
        choice.confidence = expected_f1(choice.batch, choice.probability, choice.chosen)
    return choice


def above(weights: NDArray, threshold: float) -> NDArray:
    """The gains of Sagae and Lavie's reparsing: a weight that meets the threshold, and else what it falls short by."""
    return np.where(weights >= threshold - 1e-9, weights, weights - threshold)


def chosen_above(batch: Batch, weights: NDArray, threshold: float) -> NDArray:
    """Mark the brackets that Sagae and Lavie's reparsing chooses."""
    return TreeScores(batch, above(weights, threshold)).best()


def expected_f1(batch: Batch, probability: NDArray, chosen: NDArray) -> NDArray:
    """By sentence; 0 where there is no parse."""
    matched, gold, test = map(batch.by_sentence, (probability * chosen, probability, chosen))
    return f_score(matched, gold, test) * batch.answered.any(axis=1)


def most_expected_f1(batch: Batch, probability: NDArray, threshold: float | NDArray = _ROUGH) -> Choice:
    """A bracket raises the expected corpus F1 when its probability is above half that F1, which is ``threshold``."""
    choice = decode(TreeScores(batch, probability - threshold, support=probability))
    choice.threshold = np.broadcast_to(threshold, probability.shape)
    choice.probability, choice.confidence = probability, expected_f1(batch, probability, choice.chosen)
    return choice


def head_start(batch: Batch, parser: str, margin: float) -> NDArray:
    """By bracket: the margin if the parser has it, minus the margin if not, and 0 where the parser failed."""
    if parser not in batch.parsers:
        return np.zeros(len(batch.votes))
    column = batch.parsers.index(parser)
    return margin * (2 * batch.votes[:, column] - 1) * batch.answered[batch.bracket_sentence, column]
