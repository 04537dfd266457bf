"""What a fitted method comes down to: plain frozen data, and one function from a batch to a choice."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.decode.brackets import decode
from rankcombo.decode.choice import Choice
from rankcombo.decode.grammar import Grammar
from rankcombo.decode.pick import pick
from rankcombo.decode.scores import TreeScores
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.errors import RankcomboError

PerParser = float | Mapping[Any, float] | NDArray  # one value for all, or one for each by name or in order


class Predictor(Protocol):
    def choose(self, batch: Batch) -> Choice: ...


class BracketWeigher:
    """A predictor that gives each bracket a gain. The heaviest brackets that do not cross are the tree."""

    def weigh(self, batch: Batch) -> NDArray:
        raise NotImplementedError

    def choose(self, batch: Batch) -> Choice:
        return decoded(batch, self.weigh(batch))


class TreeWeigher:
    """A predictor that gives each tree a number, and picks each sentence's heaviest."""

    def weigh(self, batch: Batch) -> NDArray:
        raise NotImplementedError

    def choose(self, batch: Batch) -> Choice:
        return pick(batch, self.weigh(batch))


def decoded(
    batch: Batch, gains: NDArray, grammar: Grammar | None = None, support: NDArray | None = None
) -> Choice:
    """Find the heaviest trees. A ``grammar`` also needs each bracket's share of the evidence, from 0 to 1."""
    return decode(TreeScores(batch, gains, grammar, support if grammar else None))


@dataclass(frozen=True)
class UnderConventions:
    """A predictor that charts the sentences under conventions of its own."""

    predictor: Predictor
    conventions: Conventions

    def choose(self, batch: Batch) -> Choice:
        return self.predictor.choose(batch.under(self.conventions))


def by_parser(values: Mapping[Any, Any], parsers: Sequence[str], what: str) -> list[Any]:
    """List a per-parser parameter's values in the order of ``parsers``."""
    named = {str(name): value for name, value in values.items()}
    if missing := [name for name in parsers if name not in named]:
        raise RankcomboError(
            f"{what} has no entry for the parser {missing[0]!r}. Give one for each of {parsers}."
        )
    return [named[name] for name in parsers]


def as_vector(value: PerParser, parsers: Sequence[str], what: str) -> NDArray:
    if isinstance(value, Mapping):
        return np.array(by_parser(value, parsers, what), dtype=float)
    return np.full(len(parsers), value, dtype=float)
