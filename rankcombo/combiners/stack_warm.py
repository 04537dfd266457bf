"""A warm start of the stacker. The earlier stages stay, and a later stage weighs them against a fresh one."""

from __future__ import annotations

from copy import copy
from typing import TYPE_CHECKING, Any

import numpy as np

from rankcombo.base.earlier import Earlier
from rankcombo.base.folds import folds_of
from rankcombo.base.training_data import TrainingData
from rankcombo.base.warm import Trial, join_grammar
from rankcombo.predict.obeying import checked_by
from rankcombo.rerank.learning import without_rare_words
from rankcombo.stacking.later_stage import (
    LaterStage,
    Lesson,
    Prior,
    blend_weights,
    held_out_blend,
    opinions_on,
)

if TYPE_CHECKING:
    from rankcombo.combiners.stack import StackedCombiner


def _without_scorers(stacker: StackedCombiner, data: TrainingData) -> tuple[StackedCombiner, Any]:
    """Fit a copy afresh, and give what it held out."""
    (fresh := copy(stacker)).scorers = None
    fresh.learn(data.batch, data.truth, data.groups)
    fresh.scorers, fresh.parsers_ = stacker.scorers, data.batch.parsers
    return fresh, fresh.__dict__.pop("_held_out")


def add_later_stage(stacker: StackedCombiner, earlier: Earlier, data: TrainingData) -> Trial | None:
    old, step, batch = earlier.model, earlier.step(data.batch), data.batch
    before, stage, lessons = old._predictor(), LaterStage(batch.parsers, None, None, {}), []
    # 1. A fresh stacker learns from the gold trees, and holds each out.
    if data.truth:
        fresh, held_out = _without_scorers(stacker, data)
        stage.reranker, stage.first_stage = fresh.reranker_, fresh.first_stage_
        opinions = opinions_on(batch, before.probability(batch), held_out.probability)
        truth = data.truth.on(opinions.shortlist.batch)
        lessons.append(Lesson(opinions, truth.right, np.ones(len(truth.right))))
    # 2. The gold trees and the answers set the blend.
    if data.answered:
        asked, answers = data.answered.charted(batch.conventions, batch.parsers)
        opinions = stacker._ready(stage).opinions(asked, before.probability(asked), stacker.n_best)
        checked = checked_by(opinions.shortlist.batch, answers)
        lessons.append(Lesson(opinions, checked.right, checked.weight))
    stage.weights = blend_weights(lessons, prior := Prior.of(step, earlier.worth, bool(data.truth)))
    stacker.parsers_, stacker.later_stages_ = batch.parsers, [*old.later_stages_, stage]
    stacker.reranker_ = stacker.reranker_ and without_rare_words(stacker.reranker_)
    if not data.truth:
        stacker.parser_f1_ = {
            name: f1 for name, f1 in (old.parser_f1_ or {}).items() if name in batch.parsers
        }
        stacker.held_out_f1_ = stacker.gain_ = None
        join_grammar(stacker, earlier, data)
        return None
    # 3. The blend's held-out probabilities set how trees are chosen.
    stacker.parser_f1_ = step.rates(old.parser_f1_ or {}, data.truth.usual_f1())
    stacker.best_parser_ = max(stacker.parser_f1_, key=stacker.parser_f1_.__getitem__)
    folds = folds_of(data.truth, stacker.cv, data.groups)
    joined = stacker._decide(truth, held_out_blend(lessons, folds, prior), bool(folds), earlier)
    return Trial(fresh, list(held_out.choice.trees()), list(joined.trees())) if folds else None
