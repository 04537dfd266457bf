"""The stages from sentences to a choice. Each takes what the one before it made of a batch."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch, in_groups, parsers_of
from rankcombo.decode.choice import Choice
from rankcombo.io.sentence import Sentence
from rankcombo.predict.predictor import Predictor
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.errors import Incidents, RankcomboError
from rankcombo.utils.runner import Place
from rankcombo.utils.threads import limit_threads


class Shard(Protocol):
    first: int  # the number of its first sentence

    def sentences(self, incidents: Incidents) -> Iterator[Sentence]: ...


@dataclass
class LoadedShard:
    first: int
    loaded: Sequence[Sentence]

    def sentences(self, incidents: Incidents) -> Iterator[Sentence]:
        return iter(self.loaded)

    def __reduce__(self) -> tuple[Any, ...]:
        """A stream passes through a worker once, so its sentences are not kept there for a later fit."""
        return _loaded, (self.first, [(sentence.parse_lists, sentence.identity) for sentence in self.loaded])


def _loaded(first: int, states: list[Any]) -> LoadedShard:
    return LoadedShard(first, list(starmap(Sentence, states)))


def in_memory(sentences: Iterable[Sentence], most: int | None = None) -> Iterator[LoadedShard]:
    return (LoadedShard(*group) for group in in_groups(sentences, most=most))


def read_batches(shard: Shard, incidents: Incidents) -> Iterator[tuple[int, list[Sentence]]]:
    return in_groups(shard.sentences(incidents), shard.first)


@dataclass(frozen=True)
class Dropping:
    parsers: Collection[str]

    def __call__(self, sentences: Sequence[Sentence], place: Place) -> list[Sentence]:
        return [
            x
            if x.parse_lists.keys().isdisjoint(self.parsers)
            else x.select(name for name in x if name not in self.parsers)
            for x in sentences
        ]


@dataclass(frozen=True)
class Transforming:
    step: Any  # of a pipeline

    def __call__(self, sentences: Sequence[Sentence], place: Place) -> list[Sentence]:
        return list(self.step.transform(sentences))


@dataclass(frozen=True)
class Charting:
    conventions: Conventions
    parsers: Sequence[str]  # those that the model learned of, if any
    is_closed: bool  # whether it was fitted on them, and so takes no other

    def __call__(self, sentences: Sequence[Sentence], place: Place) -> Batch:
        present = parsers_of(sentences)
        if self.is_closed and (unknown := [name for name in present if name not in self.parsers]):
            raise RankcomboError(
                f"the model never saw the parser {', '.join(map(repr, unknown))}; it knows "
                f"{', '.join(self.parsers)}. Use those names (NAME=FILE in a command), or add it with fit --from."
            )
        batch = Batch(
            sentences, self.conventions, present if present and not self.is_closed else self.parsers
        )
        batch.note_troubles(place.shard.incidents, place.first)
        place.shard.parsers = sorted({*place.shard.parsers, *present})
        return batch


def pair_counts(batch: Batch) -> NDArray:
    """Count for each pair of parsers, where both answered: the brackets that only one has, and all theirs."""
    votes = batch.votes
    sizes = votes.T @ batch.answered[batch.bracket_sentence]
    return np.array([sizes + sizes.T - 2 * votes.T @ votes, sizes + sizes.T])


@dataclass(frozen=True)
class Choosing:
    predictor: Predictor
    counts_pairs: bool = False  # for the check on drift

    def __call__(self, batch: Batch, place: Place) -> Choice:
        with limit_threads():
            if self.counts_pairs:
                place.shard.pairs = (pair_counts(batch) + place.shard.pairs).tolist()
            return self.predictor.choose(batch)


def as_choices(choice: Choice, place: Place) -> list[Choice]:
    return [choice]


def as_trees(choice: Choice, place: Place) -> list[Forest | None]:
    return list(choice.trees())
