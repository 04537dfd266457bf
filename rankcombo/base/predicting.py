"""The one path from sentences to results: for Python, the command, worker processes and Dask.

The input comes as shards, which are either sentences in memory or places in files. Each is decided on its own,
and a ``finish`` function turns the choices into whatever the caller wants: trees, or lines of output.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, Protocol

from rankcombo.chart.batch import in_groups, parsers_of
from rankcombo.decode.choice import Choice
from rankcombo.io.sentence import Sentence
from rankcombo.utils.errors import Incidents, blaming
from rankcombo.utils.parallel import Parcel
from rankcombo.utils.shards import Done, ShardRunner

if TYPE_CHECKING:
    from rankcombo.base.combiner import Combiner

Finish = Callable[[Choice], Iterable[Any]]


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
        return _from_answers, (self.first, [sentence.answers for sentence in self.loaded])


def _from_answers(first: int, answers: list[Any]) -> LoadedShard:
    return LoadedShard(first, list(map(Sentence, answers)))


def in_memory(sentences: Iterable[Sentence]) -> Iterator[LoadedShard]:
    return (LoadedShard(*group) for group in in_groups(sentences))


class Decider:
    """An estimator made ready in this process, which turns a shard into its results."""

    def __init__(self, plan: tuple[Combiner, Finish, bool]) -> None:
        estimator, self.finish, self.strict = plan
        with blaming(estimator.loaded_from):
            self.estimator = estimator.for_stream([])

    def __call__(self, shard: Shard) -> Done:
        done = Done([], 0, Incidents(self.strict))
        for first, sentences in in_groups(shard.sentences(done.incidents), shard.first):
            with blaming(self.estimator.loaded_from):
                choice = self.estimator.decide(sentences)
            choice.batch.note_troubles(done.incidents, first)
            done.results += self.finish(choice)
            done.sentences += len(sentences)
            done.parsers = sorted({*done.parsers, *parsers_of(sentences)})
        return done


def predictions(
    estimator: Combiner,
    shards: Iterator[Shard],
    finish: Finish,
    runner: ShardRunner,
    strict: bool = False,
    on_ready: Callable[[Combiner], None] | None = None,
) -> Iterator[Done]:
    """What the estimator learns from the first sentences is learned here, once, and shown to ``on_ready``."""
    estimator.check_ready()
    taken: list[Shard] = []
    head: list[Sentence] = []
    while (wanted := estimator.stream_sample_size() - len(head)) and (shard := next(shards, None)):
        taken.append(shard)
        head += islice(shard.sentences(Incidents()), wanted)
    with blaming(estimator.loaded_from):
        ready = estimator.for_stream(head) if head else estimator
    if on_ready:
        on_ready(ready)
    present: set[str] = set()
    shards = chain(iter(taken), shards)
    del head, taken
    for done in runner.run(Parcel((ready, finish, strict), Decider), shards, estimator.loaded_from):
        present.update(done.parsers)
        yield done
    if present:
        estimator.warn_of_absent(present)
