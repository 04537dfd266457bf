"""The coarse-to-fine parser as it predicts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rankcombo.parser.pcfg.engine import Engine
from rankcombo.parser.pcfg.lexicon import vocabulary_of
from rankcombo.parser.pcfg.model import Model
from rankcombo.parser.predictor import Parsed, Traits
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.threads import remembered

_RUN_SIZE = 25


@dataclass(frozen=True)
class CoarseToFine:
    model: Model
    conventions: Conventions
    n_best: int
    threshold: float
    max_length: int

    @property
    def traits(self) -> Traits:
        return Traits(_RUN_SIZE, self.n_best, self._vocabulary, self.max_length)

    def _vocabulary(self) -> Mapping[str, int]:
        return vocabulary_of(self.model["lexicon"])

    def _engine(self) -> Engine:
        """Making one takes a second, so a thread keeps its latest for the next call, with the model that has its ID."""
        key = id(self.model), self.conventions
        return remembered(Engine, key, lambda: (Engine((self.model, self.conventions)), self.model))[0]

    def parse(self, sentences: Sequence[list[str]], n_best: int, rated: bool = False) -> list[Parsed]:
        engine = remembered(self, None, self._engine)
        return [engine.parse(words, n_best, self.threshold, self.max_length) for words in sentences]
