"""The neural parser as it predicts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice, pairwise
from math import ceil
from typing import TYPE_CHECKING, Any

from rankcombo.decode.grammar import Grammar
from rankcombo.neural.predictor import Networks
from rankcombo.parser.held_out import Calibration
from rankcombo.parser.neural.span_trees import ChainScores, SpanTrees
from rankcombo.parser.predictor import IN_PIECES, Parsed, Traits
from rankcombo.parser.tokenizer.spellings import spelling_counts
from rankcombo.trees.conventions import Conventions

if TYPE_CHECKING:
    from rankcombo.neural.predictions import Prediction

_RUN_SIZE = 200  # the network reads sentences of one length together, so it wants many


def _pieces(words: list[str], most: int) -> list[list[str]]:
    count = ceil(len(words) / most)
    cuts = [0, *(len(words) * (i + 1) // count for i in range(count))]
    return [words[start:end] for start, end in pairwise(cuts)]


@dataclass(frozen=True)
class SpanParsing:
    networks: Networks
    spellings: Mapping[str, Any]
    conventions: Conventions
    n_best: int
    bonus: float
    grammar: Grammar | None
    max_length: int  # of a piece
    calibration: Calibration | None

    @property
    def traits(self) -> Traits:
        return Traits(_RUN_SIZE, self.n_best, partial(spelling_counts, self.spellings))

    def readings(self, sentences: Sequence[list[str]]) -> list[list[Prediction]]:
        """Have the network read each sentence, in pieces if it is long."""
        pieces = [_pieces(words, self.max_length) for words in sentences]
        predictions = filter(
            None, self.networks.reader().read([piece for parts in pieces for piece in parts])
        )
        return [list(islice(predictions, len(parts))) for parts in pieces]

    def charts(
        self, sentences: Sequence[list[str]], readings: list[list[Prediction]]
    ) -> Iterator[SpanTrees | None]:
        """An empty sentence has none."""
        scores = ChainScores(
            self.networks.reader().vocabulary.chains, self.bonus, self.grammar, self.conventions
        )
        return (SpanTrees(words, read, scores) if words else None for words, read in zip(sentences, readings))

    def parse(self, sentences: Sequence[list[str]], n_best: int, rated: bool = False) -> list[Parsed]:
        key_of, readings, results = cache(self.conventions.key_of), self.readings(sentences), []
        for chart, read in zip(self.charts(sentences, readings), readings):
            trees = chart.best(n_best) if chart else None
            rating = chart.rate(trees, key_of) if chart and trees and rated else None
            rating = self.calibration.of_rating(rating) if rating and self.calibration else rating
            results.append(Parsed(trees, IN_PIECES if len(read) > 1 else None, rating))
        return results
