"""Setting a reranker's fitted values: from nothing, or from an earlier reranker's."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.base import parameters
from rankcombo.base.earlier import Step
from rankcombo.base.folds import Folds, HeldOut, held_out_values
from rankcombo.chart.truth import Truth
from rankcombo.decode.pick import best_trees, held_by
from rankcombo.rerank import custom
from rankcombo.rerank.candidates import Candidates, evidence_names
from rankcombo.rerank.schemata import expand, make_extractor, name_features
from rankcombo.rerank.training import Problem, build_problem
from rankcombo.utils.progress import progress

if TYPE_CHECKING:
    from rankcombo.rerank.maxent import MaxEntReranker

NEUTRAL_C = 15.0  # where there is nothing to tune on, or no time
KEPT_SETTINGS = ("schemata", "head_rules", "evidence", "max_candidates")
SHOWN = 40  # features, by inspect
_CS = (100.0, 40.0, 15.0, 6.0, 2.5)  # tried in this order, each from the solution before
_NAMED = 200  # features whose names are kept
_FIRMNESS = 5  # of an earlier weight, times what as many trees as it is worth would tell of that weight alone


def _posed(reranker: MaxEntReranker, truth: Truth) -> tuple[Candidates, Any, NDArray, Problem]:
    """Count the features, and record in ``reranker`` how that was done. The array holds their keys."""
    batch = truth.batch
    candidates = Candidates(batch, reranker.n_best, reranker.evidence == "scores", reranker.max_candidates)
    specs, functions = expand(reranker.schemata)
    reranker.settings_ = {name: getattr(reranker, name) for name in KEPT_SETTINGS}
    reranker.schemata_ = [list(spec) for spec in specs]
    extractor = make_extractor(specs, reranker.head_rules, batch.conventions)
    reranker.custom_names_, values = custom.fit_features(functions, candidates, reranker.min_count)
    keys, problem = build_problem(extractor, candidates, truth, values, reranker.min_count, reranker.margin)
    return candidates, extractor, keys, problem


def train_reranker(
    reranker: MaxEntReranker, truth: Truth, folds: Folds, jackknife: bool = True, quickly: bool = False
) -> tuple[NDArray, HeldOut]:
    """Fit ``reranker``, and score each tree: with ``jackknife``, by a model that did not see the tree's fold.
    Those models are returned too.

    ``quickly`` is for a reranker that is one voice among many: see ``Problem.solve_folds``.
    """
    batch, (candidates, extractor, keys, problem) = truth.batch, _posed(reranker, truth)
    reranker.c_ = (
        _tuned_c(problem, candidates, truth, folds) if isinstance(reranker.c, str) else float(reranker.c)
    )
    folds = folds if jackknife else []
    weights, held_out = problem.solve_folds(folds, reranker.c_, reranker.n_jobs, quickly)

    def given(model: MaxEntReranker, weights: NDArray) -> MaxEntReranker:
        ends = np.cumsum([problem.dense.shape[1], len(reranker.custom_names_)])
        model.evidence_weights_, model.custom_weights_, sparse_weights = np.split(weights, ends)
        model.keys_, model.weights_ = keys, sparse_weights.astype(np.float32)
        return model

    given(reranker, weights)
    reranker.parsers_ = batch.parsers
    reranker.unheard_ = [name for name in batch.parsers if name not in batch.heard]
    reranker.heaviest_ = _heaviest(reranker, extractor, candidates, SHOWN if quickly else _NAMED)

    if not folds:
        return candidates.spread(problem.scores(weights)), []
    scores = held_out_values(held_out, candidates.sentence, lambda found, rows: problem.scores(found)[rows])
    reranker.held_out_f1_ = truth.score(held_by(batch, best_trees(batch, candidates.spread(scores))))
    return candidates.spread(scores), [(rows, given(copy(reranker), found)) for rows, found in held_out]


def _summed(*parts: tuple[Any, NDArray]) -> tuple[NDArray, NDArray]:
    """Add up weights by their features' keys or names."""
    features, weights = map(np.concatenate, zip(*parts))
    distinct, kind = np.unique(features, return_inverse=True)
    return distinct, np.bincount(kind, weights, len(distinct))


def join_reranker(reranker: MaxEntReranker, old: MaxEntReranker, truth: Truth, step: Step) -> None:
    """Train again with the prior centred on the ``old`` weights, and the narrower the more often a feature occurs.

    The old score of a tree is one more feature, so the old features that are rare here keep their weights.
    """
    batch, (candidates, extractor, keys, problem) = truth.batch, _posed(reranker, truth)
    scores_only = reranker.evidence == "scores"
    known = dict(zip(evidence_names(old.parsers_, scores_only), old.evidence_weights_.tolist()))
    evidence = np.array([known.get(name, 0.0) for name in evidence_names(batch.parsers, scores_only)])
    if step.newcomers:  # what the others' scores were worth says little beside theirs
        evidence = reranker.evidence_weights_
    before = replace(old._weigher(), evidence_weights=evidence, unheard=()).weigh(batch)[candidates.trees]
    problem = replace(problem, dense=np.column_stack([before, problem.dense]))
    reranker.c_ = old.c_ if isinstance(reranker.c, str) else float(reranker.c)
    firmness = _FIRMNESS * problem.curvature() * (1 - step.share) / step.share
    if step.newcomers:
        firmness[: problem.dense.shape[1]] = 0
    centre = np.eye(1, problem.width)[0]
    ends = np.cumsum([1, len(evidence), len(reranker.custom_names_)])
    scale, more_evidence, more_custom, more = np.split(
        problem.solve(reranker.c_ + firmness, centre, centre=centre), ends
    )
    reranker.evidence_weights_ = scale * evidence + more_evidence
    names, reranker.custom_weights_ = _summed(
        (np.array(old.custom_names_, str), scale * old.custom_weights_),
        (np.array(reranker.custom_names_, str), more_custom),
    )
    reranker.keys_, weights = _summed((old.keys_, scale * old.weights_), (keys, more))
    reranker.custom_names_, reranker.weights_ = names.tolist(), weights.astype(np.float32)
    reranker.heaviest_ = _heaviest(reranker, extractor, candidates, _NAMED)


def _tuned_c(problem: Problem, candidates: Candidates, truth: Truth, folds: Folds) -> float:
    if not folds:
        return NEUTRAL_C
    training, held_out = folds[-1]
    part, unseen = problem.take(training), np.isin(truth.batch.bracket_sentence, held_out)
    weights, scores = None, {}
    for c in progress(_CS, "tuning the prior", " values"):
        weights = part.solve(c, weights)
        chosen = held_by(truth.batch, best_trees(truth.batch, candidates.spread(problem.scores(weights))))
        scores[c] = truth.score(chosen & unseen, sentences=held_out)
        if len(scores) > 2 and scores[c] < max(scores.values()):
            break
    return parameters.maximise(scores.__getitem__, list(scores), NEUTRAL_C)


def _heaviest(
    reranker: MaxEntReranker, extractor: Any, candidates: Candidates, count: int
) -> list[tuple[str, float]]:
    """Features are kept as hashes, so the names of the heaviest are found again from the training trees."""
    top = np.argsort(-np.abs(reranker.weights_), kind="stable")[:count]
    wanted: dict[int, Any] = dict.fromkeys(reranker.keys_[top].tolist())
    missing = dict(wanted)
    for chart, roots in candidates.by_chart():
        extractor.spell_out(chart, roots, missing)
        wanted.update({key: missing.pop(key) for key in [key for key, atoms in missing.items() if atoms]})
        if not missing:
            break
    words = [chart.forest.words for chart in candidates.batch.charts if chart]
    found = {key: atoms for key, atoms in wanted.items() if atoms}  # an earlier model's may not occur here
    weights = [weight for key, weight in zip(wanted, reranker.weights_[top].tolist()) if key in found]
    names = [*name_features(found.values(), reranker.schemata_, words), *reranker.custom_names_]
    named = zip(names, [*weights, *reranker.custom_weights_.tolist()])
    return sorted(named, key=lambda pair: -abs(pair[1]))[:count]


def without_rare_words(reranker: MaxEntReranker) -> MaxEntReranker:
    """Give a copy that names no feature, if it is from a release that named rare words."""
    if reranker.holds_rare_words_:
        reranker = copy(reranker)
        reranker.heaviest_, reranker.holds_rare_words_ = [], False
    return reranker
