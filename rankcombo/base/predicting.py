"""The one path from sentences to results: for Python, the command, worker processes and Dask.

The input comes as shards, which are either sentences in memory or places in files. Each is decided on its own,
and a ``finish`` function turns the choices into whatever the caller wants: trees, or lines of output.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from itertools import chain, islice, starmap
from typing import Any, Protocol

from rankcombo.base.answers import AnswersLike, ReaderAnswer, as_answers, find_sentences
from rankcombo.base.drift import DriftWatch, warn_of_absent
from rankcombo.base.method import Method, is_fitted
from rankcombo.base.obeying import obeyed
from rankcombo.base.training import pair_counts
from rankcombo.chart.batch import Batch, in_groups, parsers_of
from rankcombo.decode.choice import Choice
from rankcombo.io.aliases import Parses
from rankcombo.io.objects import iter_sentences
from rankcombo.io.sampling import Sampler, evenly, passed_through, sampler_of
from rankcombo.io.sentence import Sentence, without
from rankcombo.trees import Forest
from rankcombo.utils.broadcast import Broadcast
from rankcombo.utils.errors import Incidents, RankcomboError, blaming, warn
from rankcombo.utils.shards import Done, ShardRunner
from rankcombo.utils.state import model_file
from rankcombo.utils.threads import limit_threads

Finish = Callable[[Choice, int, Incidents], Iterable[Any]]  # takes the number of the first sentence
SAMPLE = 1000  # sentences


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
        return _from_answers, (
            self.first,
            [(sentence.answers, sentence.identity) for sentence in self.loaded],
        )


def _from_answers(first: int, states: list[Any]) -> LoadedShard:
    return LoadedShard(first, list(starmap(Sentence, states)))


def through(steps: Sequence[Any], sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    """The sentences as the last step of a pipeline gets them from these earlier ones."""
    if not steps:
        yield from sentences
        return
    for _, group in in_groups(sentences):
        yield from reduce(lambda X, step: step.transform(X), steps, group)


@dataclass
class PipedShard:
    """One whose sentences go through a pipeline's earlier ``steps``."""

    first: int
    shard: Shard
    steps: Sequence[Any]

    def sentences(self, incidents: Incidents) -> Iterator[Sentence]:
        return through(self.steps, self.shard.sentences(incidents))


def in_memory(sentences: Iterable[Sentence], most: int | None = None) -> Iterator[LoadedShard]:
    return (LoadedShard(*group) for group in in_groups(sentences, most=most))


@dataclass(frozen=True)
class PredictionPlan:
    combiner: Method
    parsers: list[str] | None  # those that the user fitted it on; with None, any will do
    finish: Finish
    strict: bool = False
    counts_pairs: bool = False  # for the check on drift
    answers: Mapping[int, Sequence[ReaderAnswer]] = field(default_factory=dict)  # by sentence number


class Decider:
    """A plan made ready in this thread, which turns a shard into its results."""

    def __init__(self, plan: PredictionPlan) -> None:
        self.plan, self.combiner = plan, plan.combiner._in_force()._prepared_to_predict()

    def _batch(self, sentences: Sequence[Sentence]) -> Batch:
        combiner, known, present = self.combiner, self.plan.parsers, parsers_of(sentences)
        if known is not None and (unknown := [name for name in present if name not in known]):
            raise RankcomboError(
                f"the model never saw the parser {', '.join(map(repr, unknown))}; it knows "
                f"{', '.join(known)}. Use those names (NAME=FILE on the command line), or fit again."
            )
        parsers = known or present or fitted_parsers(combiner) or []
        return Batch(sentences, combiner._resolved_conventions(), parsers)

    def __call__(self, shard: Shard) -> Done:
        done, combiner = Done([], 0, Incidents(self.plan.strict)), self.combiner
        for first, sentences in in_groups(shard.sentences(done.incidents), shard.first):
            with blaming(model_file(combiner)), limit_threads():
                batch = self._batch(sentences)
                fitted = (
                    combiner
                    if is_fitted(combiner)
                    else copy(combiner)._fit_batch(batch, None, with_grammar=False)
                )
                choice = fitted._choose_trees(batch)
                if combiner.calibration_:
                    combiner.calibration_(choice)
                if self.plan.counts_pairs:
                    done.pairs = (pair_counts(batch) + done.pairs).tolist()
            if answers := self.plan.answers:
                choice = obeyed(
                    choice, {i: answers[first + i] for i in range(len(batch)) if first + i in answers}
                )
            choice.batch.note_troubles(done.incidents, first)
            done.results += self.plan.finish(choice, first, done.incidents)
            done.sentences += len(sentences)
            done.parsers = sorted({*done.parsers, *parsers_of(sentences)})
        return done


def fitted_parsers(combiner: Method) -> list[str] | None:
    return combiner.parsers_ if is_fitted(combiner) else None


def _sample(
    shards: Iterator[Shard], sampler: Sampler | None, can_wait: bool
) -> tuple[list[Sentence], Iterator[Shard]]:
    """Take sentences to learn from, and give all the shards again. Unless it ``can_wait``, one shard has to do."""
    taken: list[Shard] = []
    head: list[Sentence] = []
    most = SAMPLE + (sampler is not None)  # one more shows that there is more to sample
    while len(head) < most and (can_wait or not taken) and (shard := next(shards, None)):
        taken.append(shard)
        head += islice(shard.sentences(Incidents()), most - len(head))
    spread = sampler(SAMPLE) if sampler and len(head) > SAMPLE else []
    return spread or head[:SAMPLE], chain(iter(taken), shards)


def _learned_from(combiner: Method, sample: list[Sentence]) -> Method:
    """Make a copy that has learned from a sample of its input.

    A method that otherwise learns afresh from each batch takes just its grammar from it.
    """
    if is_fitted(combiner):
        return combiner._adapted(sample)
    if not (parsers := parsers_of(sample)) and not (sample and combiner._stream_sample_size):
        return combiner
    batch = Batch(sample, combiner._resolved_conventions(), parsers or [""])
    learned = copy(combiner)._fit_batch(batch, None, with_grammar=bool(getattr(combiner, "grammar", 0)))
    if combiner._stream_sample_size:
        return learned
    (combiner := copy(combiner)).counted_grammar_ = learned.counted_grammar_
    return combiner


def check_obeys(combiner: Method) -> None:
    if combiner._picks_whole_trees():
        raise RankcomboError(
            "this method returns one of the parsers' own trees, as does a fit that kept the best parser alone, so it "
            "cannot obey answers. Use one that chooses brackets, such as consensus."
        )


def _sentences_of(shards: Iterable[Shard]) -> Iterator[Sentence]:
    """Whatever is wrong with them is reported when they are read to be combined."""
    return (sentence for shard in shards for sentence in shard.sentences(Incidents()))


def _learning_as_it_serves(plan: PredictionPlan, shards: Iterator[Shard]) -> Iterator[Done]:
    """Learn again whenever the sentences so far have doubled, until they are a whole sample."""
    seen: list[Sentence] = []
    due = 1
    for shard in shards:
        seen += islice(shard.sentences(Incidents()), SAMPLE - len(seen))
        if due <= len(seen):
            with limit_threads():
                decide = Decider(replace(plan, combiner=_learned_from(plan.combiner, seen)))
            due = min(2 * len(seen), SAMPLE) if len(seen) < SAMPLE else SAMPLE + 1
        yield decide(shard)


def predictions(
    combiner: Method,
    shards: Iterator[Shard],
    finish: Finish,
    runner: ShardRunner,
    strict: bool = False,
    on_learned: Callable[[Method], None] | None = None,
    answers: Sequence[ReaderAnswer] | None = None,
    sampler: Sampler | None = None,
    is_serving: bool = False,
) -> Iterator[Done]:
    """What a combiner learns from a sample or the answers is learned here, and shown to ``on_learned``.

    With no ``sampler``, the sample is the first sentences. A run that ``is_serving`` never waits for them.
    With answers the shards are read twice, since any sentence's answer may teach it something about the first.
    """
    combiner = combiner._in_force()
    combiner.__rankcombo_check__()
    given, known, by_number = combiner, fitted_parsers(combiner), {}
    if answers is not None:
        check_obeys(combiner)
    needs_sample = known is None and bool(combiner._stream_sample_size)
    counts_grammar = known is None and bool(getattr(combiner, "grammar", 0))
    adapts = known is not None and combiner._adapts() and not is_serving
    if is_serving and needs_sample:
        yield from _learning_as_it_serves(PredictionPlan(combiner, None, finish, strict), shards)
        return
    if needs_sample or counts_grammar or adapts:
        sampler = None if is_serving or combiner.learns_from_head_ else sampler
        sample, shards = _sample(shards, sampler, not is_serving)
        with blaming(model_file(combiner)), limit_threads():
            combiner = _learned_from(combiner, sample)
    if answers:
        shards = iter(every := list(shards))
        answered = find_sentences(answers, _sentences_of(every), combiner._resolved_conventions())
        if by_number := answered.answers:
            with blaming(model_file(combiner)), limit_threads():
                combiner = combiner._taught(evenly(_sentences_of(every), SAMPLE), answered)
    if known is None and is_fitted(combiner) and (doubt := combiner._doubt()):
        warn(doubt)
    if on_learned and combiner is not given:
        on_learned(combiner)
    training = combiner.training_ if known else None
    watch = None
    if known and training and training.pairs is not None:
        watch = DriftWatch(known, training.pairs, training.sentences)
    plan, present = PredictionPlan(combiner, known, finish, strict, watch is not None, by_number), set[str]()
    for done in runner.run(Broadcast(plan, Decider), shards, model_file(combiner)):
        present.update(done.parsers)
        if watch:
            watch.add(done.pairs, done.sentences)
        yield done
    if watch:
        watch.judge()
    warn_of_absent(known or (), present, training)


def _results(
    combiner: Method,
    X: Parses,
    finish: Finish,
    n_jobs: int | None,
    answers: AnswersLike,
    incidents: Incidents,
) -> Iterator[Any]:
    """What ``finish`` makes of the choices for ``X``, and at the end a warning of whatever went wrong."""
    given = None if answers is None else as_answers(answers)
    shards = in_memory(without(combiner.dropped_parsers_, iter_sentences(X, incidents)))
    sampler = passed_through(sampler_of(X), partial(without, combiner.dropped_parsers_))
    for done in predictions(
        combiner, shards, finish, ShardRunner(n_jobs), incidents.strict, None, given, sampler
    ):
        incidents.update(done.incidents)
        yield from done.results
    incidents.report()


def iter_choices(
    combiner: Method, X: Parses, answers: AnswersLike = None, incidents: Incidents | None = None
) -> Iterator[Choice]:
    combiner._in_force().__rankcombo_check__()  # now, and not at the first result
    return _results(combiner, X, lambda choice, *_: [choice], 1, answers, incidents or Incidents())


def _trees(choice: Choice, first: int, incidents: Incidents) -> Iterator[Forest | None]:
    return choice.trees()


def iter_forests(combiner: Method, X: Parses, answers: AnswersLike = None) -> Iterator[Forest | None]:
    combiner = combiner._in_force()
    combiner.__rankcombo_check__()
    n_jobs = 1 if combiner._is_sequential() else combiner.n_jobs
    return _results(combiner, X, _trees, n_jobs, answers, Incidents())
