"""Lower the confidence of a sentence on which parsers abstained.

A parser that is silent cannot disagree, so the others seem surer than they are: one alone is always unanimous. The
more of the panel is missing, the more the confidence is drawn to the F1 that those who answered usually have.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rankcombo.decode.choice import Choice

_GAIN, _MOST_GAIN = 0.007, 0.02  # in F1, over the best who answered: for each other one, and in all
_MOST_DRAWN = 0.9  # so that the sentences of one parser keep their order


def allowing_for_absence(choice: Choice, parser_f1: Mapping[str, float] | None) -> Choice:
    batch = choice.batch
    if not parser_f1 or choice.confidence is None or choice.probability is None:
        return choice
    f1 = np.array(list(parser_f1.values()))
    column = {name: i for i, name in enumerate(batch.parsers)}
    padded = np.column_stack([batch.answered, np.zeros(len(batch), dtype=bool)])
    answered = padded[:, [column.get(name, -1) for name in parser_f1]]
    count, say = answered.sum(axis=1), (f1 / np.maximum(1 - f1, 0.02)) ** 2
    if len(f1) < 2 or (count[count > 0] == len(f1)).all():
        return choice
    # Whoever answers beside the best of them is what can show a doubt.
    checking = answered @ say - (answered * say).max(axis=1)
    drawn = _MOST_DRAWN * (1 - (checking / max(say.sum() - say.max(), 1e-9)) ** 2)
    usual = np.minimum((answered * f1).max(axis=1) + np.minimum(_GAIN * (count - 1), _MOST_GAIN), 1)
    confidence = np.where(count > 0, (1 - drawn) * choice.confidence + drawn * usual, choice.confidence)
    factor = np.minimum(confidence / np.maximum(choice.confidence, 1e-9), 1)[batch.bracket_sentence]
    threshold = None if choice.threshold is None else choice.threshold * factor
    return replace(
        choice, confidence=confidence, probability=choice.probability * factor, threshold=threshold
    )
