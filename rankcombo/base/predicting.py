"""From a method and its input to a job for the runner: for Python, the command, worker processes and Dask."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from rankcombo.base.drift import DriftWatch, warn_of_absent
from rankcombo.base.estimator import conventions_of
from rankcombo.base.method import Method, is_fitted
from rankcombo.base.preparing import SAMPLE, learning_as_it_serves, sentences_of, take_sample, updated
from rankcombo.decode.choice import Choice
from rankcombo.io.aliases import Parses
from rankcombo.io.objects import iter_sentences
from rankcombo.io.sampling import Sampler, evenly, sampler_of
from rankcombo.predict.answers import AnswersLike, ReaderAnswer, as_answers, find_sentences
from rankcombo.predict.obeying import Obeying
from rankcombo.predict.stages import (
    Charting,
    Choosing,
    Dropping,
    Shard,
    Transforming,
    as_choices,
    as_trees,
    in_memory,
    read_batches,
)
from rankcombo.trees import Forest
from rankcombo.utils.errors import Incidents, RankcomboError, blaming, warn
from rankcombo.utils.runner import Job, Runner, Stage, results_of, through
from rankcombo.utils.shards import ShardResult
from rankcombo.utils.state import model_file


@dataclass(frozen=True)
class Model:
    """A method, with what comes before it and after it."""

    method: Method
    earlier: Sequence[Any] = ()  # the steps of its pipeline
    calibration: Stage | None = None  # of its confidence, by a parser that it serves
    can_drift: bool = True  # unless its parsers are that parser's own members

    @classmethod
    def of(cls, model: Method | Model) -> Model:
        return model if isinstance(model, Model) else cls(model)

    def dropped_parsers(self) -> set[str]:
        """Name those whose output need not be read."""
        first = [*self.preparing(), None][0]
        return set(first.parsers) if isinstance(first, Dropping) else set()

    def preparing(self) -> list[Stage]:
        """List the stages before the chart. A method from a file of format 4 may have dropped parsers itself."""
        stages: list[Stage] = []
        for step in *self.earlier, self.method:
            if hasattr(step, "dropped_parsers_"):
                stages.append(Dropping(step.dropped_parsers_))
            elif step is not self.method:
                stages.append(Transforming(step))
        return stages

    def stages(self, learned: Method | None = None, counts_pairs: bool = False) -> list[Stage]:
        """List those from sentences to a choice, by the method or by a copy that has ``learned`` from the input."""
        method = learned or self.method
        with blaming(model_file(method)):
            choosing = Choosing(method._predictor(), counts_pairs)
        charting = Charting(conventions_of(method), getattr(method, "parsers_", []), is_fitted(self.method))
        return [*self.preparing(), charting, choosing, *filter(None, [self.calibration])]


@dataclass(frozen=True)
class Call:
    """What one call adds to a model and its input."""

    finish: Stage  # from a choice to the results
    strict: bool = False
    answers: Sequence[ReaderAnswer] | None = None
    sampler: Sampler | None = None  # if the input can be read again
    is_serving: bool = False  # whether a pipe waits for each shard's result
    on_learned: Callable[[Method], None] | None = None  # is shown a copy that has learned from the input


def check_obeys(method: Method) -> None:
    if method._needs().whole_trees:
        raise RankcomboError(
            "this method returns one of the parsers' own trees, as does a fit that kept the best parser alone, so it "
            "cannot obey answers. Use one that chooses brackets, such as consensus."
        )


def predictions(model: Model, shards: Iterator[Shard], runner: Runner, call: Call) -> Iterator[ShardResult]:
    method, earlier = model.method, model.preparing()
    job = Job(read_batches, (), call.strict, model_file(method))
    if call.answers is not None:
        check_obeys(method)
    if (first := next(shards, None)) is None:
        return
    shards, last = chain([first], shards), [call.finish]
    # 1. It learns from its input, if it does.
    if call.is_serving and method._needs().sample and not is_fitted(method):
        for latest, shard in learning_as_it_serves(method, shards, earlier):
            yield from runner.run(replace(job, stages=[*model.stages(latest), *last]), [shard])
        return
    sample = answered = None
    if method._needs().sample and not call.is_serving:
        sample, shards = take_sample(shards, None if method.learns_from_head_ else call.sampler)
        sample = through(earlier, sample)
    if call.answers:
        shards = iter(every := list(shards))
        answered = find_sentences(call.answers, sentences_of(every, earlier), conventions_of(method))
        last.insert(0, Obeying(answered.answers))
        if answered.answers and sample is None:  # any answer may teach something about the first sentence
            sample = evenly(sentences_of(every, earlier), SAMPLE)
    if sample is not None:
        method = updated(method, sample, answered if answered and answered.answers else None)
    if is_fitted(method) and not is_fitted(model.method) and (doubt := method._summary().doubt):
        warn(doubt)
    if call.on_learned and is_fitted(method) and method is not model.method:
        call.on_learned(method)
    # 2. The runner applies its predictor, while the parsers are compared with those that it was fitted on.
    known = model.method.parsers_ if is_fitted(model.method) else []
    training = method.training_ if known and model.can_drift else None
    watch = (
        DriftWatch(known, training.pairs, training.sentences)
        if training and training.pairs is not None
        else None
    )
    present: set[str] = set()
    for result in runner.run(replace(job, stages=[*model.stages(method, bool(watch)), *last]), shards):
        present.update(result.parsers)
        if watch:
            watch.add(result.pairs, result.sentences)
        yield result
    if watch:
        watch.judge()
    warn_of_absent(known, present, training)


def _results(
    model: Model, X: Parses, finish: Stage, n_jobs: int | None, answers: AnswersLike, incidents: Incidents
) -> Iterator[Any]:
    """Give what ``finish`` makes of the choices for ``X``, and at the end warn of whatever went wrong."""
    call = Call(finish, incidents.strict, None if answers is None else as_answers(answers), sampler_of(X))
    yield from results_of(
        predictions(model, in_memory(iter_sentences(X, incidents)), Runner(n_jobs), call), incidents
    )
    incidents.report()


def iter_choices(
    model: Method | Model, X: Parses, answers: AnswersLike = None, incidents: Incidents | None = None
) -> Iterator[Choice]:
    (model := Model.of(model)).method._check(ready=True)  # now, and not at the first result
    return _results(model, X, as_choices, 1, answers, incidents or Incidents())


def iter_forests(model: Method | Model, X: Parses, answers: AnswersLike = None) -> Iterator[Forest | None]:
    (model := Model.of(model)).method._check(ready=True)
    n_jobs = 1 if model.method._needs().order else model.method.n_jobs
    return _results(model, X, as_trees, n_jobs, answers, Incidents())
