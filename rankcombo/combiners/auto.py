"""Choose the method by cross-validation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, Self

import numpy as np
from sklearn.base import clone

from rankcombo.base.combiner import Combiner
from rankcombo.base.confidence import ConfidentCombiner
from rankcombo.base.folds import CV, Folds
from rankcombo.base.validating import ValidatingCombiner
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.decode.choice import Choice
from rankcombo.io.sentence import Sentence
from rankcombo.persistence.registry import class_named, make
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.parallel import in_parallel
from rankcombo.utils.progress import progress
from rankcombo.utils.tables import Table

# The simplest first, because a tie goes to the earlier. The cascade is the best single parser.
CANDIDATES = (
    *("cascade", "vote", "similarity", "chart", "bayes", "bayes-switch"),
    *("reparse", "mbr", "productions", "merit", "consensus", "maxent", "stack"),
)


def _is_candidate(value: Any) -> bool:
    return isinstance(value, Combiner) or (
        isinstance(value, str) and value != "auto" and bool(class_named(value))
    )


def _listed(methods: Sequence[Any] | None) -> Sequence[Any]:
    return CANDIDATES if methods is None else methods.split(",") if isinstance(methods, str) else methods


def _try(estimator: Combiner, truth: Truth, folds: Folds) -> tuple[float, Combiner]:
    chosen = estimator.cross_fit(truth, folds) if folds else np.zeros_like(truth.right)
    return truth.score(chosen), estimator


class AutoCombiner(ValidatingCombiner, ConfidentCombiner):
    """Cross-validate every method, and the best single parser, and keep the one with the highest F1.

    Parameters
    ----------
    methods : list of method names or combiners, optional
        By default all of them. The best single parser, falling back on the next where it fails, always takes part.
    cv : int, splitter or list of splits
    n_jobs : int, optional
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    method_ : str
    best_estimator_ : the winner, fitted on all the sentences
    scores_ : dict of method name to cross-validated F1, best first

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> rc.AutoCombiner(["vote"]).fit([{"a": good, "b": flat, "c": flat}] * 9, [good] * 9).method_
    'cascade'
    """

    parameter_rules = {
        "methods": (
            lambda value: (
                isinstance(value, list | tuple | str | None) and all(map(_is_candidate, _listed(value)))
            ),
            f"a list of combiners, or names in a list or joined by commas, among {', '.join(CANDIDATES)}",
        ),
        "cv": CV,
    }

    def __init__(
        self,
        methods: Sequence[str | Combiner] | None = None,
        *,
        cv: Any = 3,
        n_jobs: int | None = None,
        conventions: ConventionsLike = None,
    ) -> None:
        self.methods = methods
        self.cv = cv
        self.n_jobs = n_jobs
        self.conventions = conventions

    def fit_folds(self, truth: Truth, folds: Folds) -> None:
        candidates = {
            item if isinstance(item, str) else repr(item): make(item)
            if isinstance(item, str)
            else clone(item)
            for item in ("cascade", *_listed(self.methods))
        }
        # The stacker cross-validates a reranker on its way, so that need not be done twice.
        shared = {"maxent"} if folds and {"maxent", "stack"} <= candidates.keys() else set()
        names = [name for name in reversed(candidates) if name not in shared]  # the slowest first
        tasks = ((candidates[name].set_params(conventions=self.conventions), truth, folds) for name in names)
        results = dict(
            zip(names, progress(in_parallel(_try, tasks, self.n_jobs), "methods", " methods", len(names)))
        )
        if shared:
            reranker = results["stack"][1].reranker_
            results["maxent"] = reranker.held_out_f1_, reranker
        self.scores_ = {
            name: results[name][0] for name in sorted(candidates, key=lambda name: -results[name][0])
        }
        self.method_ = next(iter(self.scores_))
        best = results[self.method_][1]
        self.best_estimator_ = best if hasattr(best, "parsers_") else best.fit_batch(truth.batch, truth)

    def adjust(self, settings: Mapping[str, Any]) -> Self:
        self.best_estimator_.adjust(settings)
        return self

    def for_stream(self, head: Sequence[Sentence]) -> Self:
        runner = copy(self)
        runner.best_estimator_ = self.best_estimator_.for_stream(head)
        return runner

    def choose(self, batch: Batch) -> Choice:
        return self.best_estimator_.choose(batch)

    def describe(self) -> list[Table]:
        rows = [
            [name.replace("cascade", "cascade (the best parser)"), 100 * f1]
            for name, f1 in self.scores_.items()
        ]
        return [Table("Cross-validated F1", ["method", "F1"], rows)]
