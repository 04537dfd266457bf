"""A warm start of ``auto``, in which the method that it chose goes on."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING

from rankcombo.base.combiner import Combiner
from rankcombo.base.earlier import Earlier
from rankcombo.base.estimator import conventions_of
from rankcombo.base.training_data import TrainingData
from rankcombo.base.warm import Trial
from rankcombo.utils.state import refitting

if TYPE_CHECKING:
    from rankcombo.combiners.auto import AutoCombiner


AMPLE = 500  # gold trees. A consensus that has fewer also learns from a larger input


def outnumbers(data: TrainingData, earlier: Earlier) -> bool:
    return bool(data.truth) and len(data.batch) > earlier.sentences


def continue_winner(auto: AutoCombiner, earlier: Earlier, data: TrainingData) -> Trial | None:
    old = earlier.model
    winner = copy(old.best_estimator_).set_params(conventions=old.winner_conventions_ or auto.conventions)
    if old.method_ == "stack":
        winner.set_params(cv=auto.cv)
    batch = data.batch.under(conventions_of(winner))
    own = replace(data, batch=batch, truth=data.truth and data.truth.on(batch))
    jobs, winner.n_jobs = winner.n_jobs, auto.n_jobs or winner.n_jobs
    with refitting(winner):
        trial = winner._go_on(replace(earlier, model=old.best_estimator_), own)
    winner.n_jobs = jobs
    keep_method_of(auto, earlier, winner, data)
    data.held_out = [(rows, auto._charting_for(predictor)) for rows, predictor in own.held_out]
    if trial is None:
        return None
    (fresh := copy(auto)).best_estimator_, trial.fresh.n_jobs = trial.fresh, jobs
    return trial._replace(fresh=fresh)


def keep_method_of(auto: AutoCombiner, earlier: Earlier, winner: Combiner, data: TrainingData) -> None:
    old = earlier.model
    auto.method_, auto.best_estimator_, auto.parsers_ = old.method_, winner, winner.parsers_
    auto.winner_conventions_, auto.scores_, auto.trial_size_ = old.winner_conventions_, {}, None
    auto.gain_, auto.best_parser_ = getattr(winner, "gain_", None), getattr(winner, "best_parser_", None)
    auto.follows_input_ = old.follows_input_ and earlier.sentences + data.checked_count() < AMPLE
