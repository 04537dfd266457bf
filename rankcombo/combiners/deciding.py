"""Apply a fitted combiner to groups of sentences, in this process or in workers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from rankcombo.chart.sentence import Sentence
from rankcombo.decode.choice import Choice
from rankcombo.errors import Incidents, blaming
from rankcombo.parallel import Parcel, in_parallel
from rankcombo.trees._forest import Forest

if TYPE_CHECKING:
    from rankcombo.combiners.base import Combiner

Groups = Iterator[tuple[int, list[Sentence]]]  # each with the number of its first sentence


def prepared(estimator: Combiner) -> Combiner:
    with blaming(estimator._file):
        return estimator._for_stream([])


def decide(decider: Combiner, first: int, sentences: Sequence[Sentence], incidents: Incidents) -> Choice:
    with blaming(decider._file):
        choice = decider._decide(sentences)
    choice.batch.note_troubles(incidents, first)
    return choice


def choices_here(estimator: Combiner, groups: Groups, incidents: Incidents) -> Iterator[Choice]:
    decider = prepared(estimator)
    return (decide(decider, first, sentences, incidents) for first, sentences in groups)


def _decide_afar(estimator: Parcel, first: int, answers: list[Any]) -> tuple[list[Forest | None], Incidents]:
    incidents = Incidents()
    return list(decide(estimator.open(), first, list(map(Sentence, answers)), incidents).trees()), incidents


def trees_from_workers(estimator: Combiner, groups: Groups, incidents: Incidents) -> Iterator[Forest | None]:
    parcel = Parcel(estimator, prepared)
    tasks = ((parcel, first, [sentence.answers for sentence in sentences]) for first, sentences in groups)
    for trees, troubles in in_parallel(_decide_afar, tasks, estimator.n_jobs):
        incidents.update(troubles)
        yield from trees
