"""What a fitted model records of its training data."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.base.folds import HeldOut
from rankcombo.chart.absence import Absence
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth, f_score, spread
from rankcombo.decode.choice import Choice
from rankcombo.predict.stages import pair_counts
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.version import __version__

_COST_SAMPLE = 800  # sentences, on which the cost of a missing parser is measured


@dataclass
class Training:
    """The lists follow the model's ``parsers_``. F1 and its cost are from 0 to 1, and None without gold trees."""

    sentences: int
    release: str = __version__
    list_lengths: list[int] = field(default_factory=list)  # of each parser's longest
    f1: list[float] | None = None
    cost_if_missing: list[float] | None = None
    pairs: NDArray | None = None  # as from ``pair_counts``

    def check(self, parsers: int) -> None:
        """A model file can hold anything in its place."""

        def are(values: Any, shape: tuple[int, ...], low: float, high: float = 1e15) -> bool:
            kind = {0: int, 1: list}.get(len(shape), np.ndarray)
            array = np.array(values if isinstance(values, kind) else None, dtype=object)
            numbers = array.shape == shape and all(type(x) in (int, float) for x in array.flat)
            return numbers and all(low <= x <= high for x in array.flat)

        sound = {
            "sentences": are(self.sentences, (), 1),
            "release": isinstance(self.release, str) and self.release.isprintable(),
            "list_lengths": are(self.list_lengths, (parsers,), 0),
            "f1": self.f1 is None or are(self.f1, (parsers,), 0, 1),
            "cost_if_missing": self.cost_if_missing is None or are(self.cost_if_missing, (parsers,), -1, 1),
            "pairs": self.pairs is None or are(self.pairs, (2, parsers, parsers), 0),
        }
        if damaged := [name for name in sound if not sound[name]]:
            raise RankcomboError(
                f"the record of its training is damaged ({damaged[0]}). Copy it or fit it again."
            )


def counts_of(choice: Choice, truth: Truth, batch: Batch) -> NDArray:
    """Matched, gold and chosen brackets by sentence. A method that was given ``batch`` may have charted its own.

    A grammar may choose the outer copy of a repeated bracket alone, which in the tree is the first.
    """
    is_plain = choice.batch is batch and not (choice.scores and choice.scores.grammar)
    return truth.counts(choice.chosen) if is_plain else truth.counts_of_trees(choice.trees())


def costs_if_missing(models: HeldOut, truth: Truth) -> list[float] | None:
    """How far F1 falls when each parser abstains. Each predictor is tried on a sample of its own sentences."""
    parts = [(rows[truth.batch.answered[rows].sum(axis=1) > 1], model) for rows, model in models]
    if not (total := sum(len(rows) for rows, _ in parts)):
        return None
    counts = np.zeros((1 + len(truth.batch.parsers), 3))
    for rows, model in (part for part in parts if len(part[0])):
        part = truth.take(spread(rows, ceil(_COST_SAMPLE * len(rows) / total)))
        batches = [part.batch, *(Absence(part.batch, [name]) for name in truth.batch.parsers)]
        counts += [counts_of(model.choose(batch), part, batch).sum(axis=0) for batch in batches]
    whole, *without = f_score(*counts.T).tolist()
    return [whole - f1 for f1 in without]


def record_of(batch: Batch, truth: Truth | None, costs: list[float] | None) -> Training:
    lengths = np.zeros(len(batch.parsers), dtype=int)
    np.maximum.at(lengths, batch.list_parser, batch.list_size)
    f1 = [truth.f1_of_trees(truth.first_trees(name)) for name in batch.parsers] if truth else None
    return Training(len(batch), __version__, lengths.tolist(), f1, costs, pair_counts(batch))
