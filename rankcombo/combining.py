"""Combine files into output, as one stream or in shards."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from rankcombo.chart.batch import in_groups
from rankcombo.chart.sentence import Sentence
from rankcombo.combiners.deciding import decide, prepared
from rankcombo.errors import Incidents
from rankcombo.io.pieces import Shard, shards_of
from rankcombo.io.read import sentences_in
from rankcombo.io.source import FileSource, FolderSource
from rankcombo.output import Output
from rankcombo.parallel import Parcel
from rankcombo.shards import Done

Panel = Mapping[str, FileSource | FolderSource]


def as_stream(estimator: Any, panel: Panel, output: Output, strict: bool) -> Iterator[Done]:
    for choice in estimator._choices(sentences_in(panel), strict):
        yield Done(output.render(choice), len(choice.batch), Incidents())


def _sentences(shard: Shard, incidents: Incidents) -> Iterator[Sentence]:
    pieces = {name: replace(piece, incidents=incidents) for name, piece in shard.pieces.items()}
    return sentences_in(pieces, shard.first)


class ShardCombiner:
    def __init__(self, plan: tuple[Any, Output, bool]) -> None:
        estimator, self.output, self.strict = plan
        self.estimator = prepared(estimator)

    def __call__(self, shard: Shard) -> Done:
        incidents, parts, count = Incidents(self.strict), [], 0
        for first, sentences in in_groups(_sentences(shard, incidents), shard.first):
            parts.append(self.output.render(decide(self.estimator, first, sentences, incidents)))
            count += len(sentences)
        trees, confidences = map(b"".join, zip(*parts))
        return Done((trees, confidences), count, incidents)


def in_shards(
    estimator: Any, panel: Panel, output: Output, strict: bool, size: int
) -> tuple[Parcel, Iterator[Shard]]:
    """The job and its shards. What the estimator learns from the first sentences is learned here, once."""
    estimator._check_ready()
    estimator._warn_of_absent(panel)
    shards = shards_of(panel, size)
    taken: list[Shard] = []
    head: list[Sentence] = []
    while len(head) < estimator._look_ahead() and (shard := next(shards, None)):
        taken.append(shard)
        head += islice(_sentences(shard, Incidents()), estimator._look_ahead() - len(head))
    ready = estimator._for_stream(head) if head else estimator
    return Parcel((ready, output, strict), ShardCombiner), chain(taken, shards)
