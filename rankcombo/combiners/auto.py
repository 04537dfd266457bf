"""Choose the method by cross-validation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from math import log
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone

from rankcombo.base import parameters
from rankcombo.base.combiner import Combiner
from rankcombo.base.confidence import ConfidentCombiner
from rankcombo.base.folds import CV, Folds
from rankcombo.base.validating import ValidatingCombiner
from rankcombo.chart.batch import Batch
from rankcombo.chart.gain import best_parser, gain_over, in_words
from rankcombo.chart.truth import Truth, f_score, spread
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

_HELD_OUT = 1000  # sentences, which are enough to compare on
_CLEARLY = 2.5  # standard errors, by which one of a dozen methods must lead the stacker
_USUAL_GAIN, _USUAL_SPREAD = 0.004, 0.006  # in F1, of combining: what is believed before the evidence
_GAIN_FROM_DATA = 0.001  # of the stacker, for each e-fold of gold trees beyond those of the trial
_WORTHWHILE = 0.0005  # a likely gain


def _is_candidate(value: Any) -> bool:
    return isinstance(value, Combiner) or (
        isinstance(value, str) and value != "auto" and bool(class_named(value))
    )


def _listed(methods: Sequence[Any] | None) -> Sequence[Any]:
    return CANDIDATES if methods is None else methods.split(",") if isinstance(methods, str) else methods


def _try(estimator: Combiner, parts: Sequence[tuple[Truth, Truth]]) -> NDArray:
    """Its bracket counts on each held-out sentence, when fitted on the training part beside it."""
    counts = []
    for seen, unseen in parts:
        choice = (
            clone(estimator)
            .fit_batch(seen.batch, seen)
            .for_stream(unseen.batch.sentences)
            .choose(unseen.batch)
        )
        counts.append(unseen.on(choice.batch).counts(choice.chosen))
    return np.concatenate(counts)


class AutoCombiner(ValidatingCombiner, ConfidentCombiner):
    """Cross-validate every method and the best single parser, and keep the best one that can be relied on.

    Differences between many methods on few sentences are mostly noise. So ``stack``, if it takes part, stands
    unless another is clearly better; and the winner must be likely to beat the best parser, or that parser is
    kept alone. Every figure is from models that saw nothing of the sentences they are scored on.

    Parameters
    ----------
    methods : list of method names or combiners, optional
        By default all of them. The best single parser, falling back on the next where it fails, always takes part.
    cv : int, splitter or list of splits
    sample_size : int or None
        To compare the methods, each is fitted on at most so many sentences of a fold, and folds are taken until
        1,000 sentences have been held out. None uses everything. The winner is always fitted on all.
    n_jobs : int, optional
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    method_ : str
    best_estimator_ : the winner, fitted on all the sentences
    scores_ : dict of method name to cross-validated F1, best first
    gain_ : dict
        The winner's held-out ``gain`` in F1 over ``best_parser_``, with its 95% interval from ``low`` to ``high``.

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
        "sample_size": parameters.N_BEST,
    }

    def __init__(
        self,
        methods: Sequence[str | Combiner] | None = None,
        *,
        cv: Any = 3,
        sample_size: int | None = 400,
        n_jobs: int | None = None,
        conventions: ConventionsLike = None,
    ) -> None:
        self.methods = methods
        self.cv = cv
        self.sample_size = sample_size
        self.n_jobs = n_jobs
        self.conventions = conventions

    def _candidates(self) -> dict[str, Combiner]:
        candidates = {
            item if isinstance(item, str) else repr(item): make(item)
            if isinstance(item, str)
            else clone(item)
            for item in ("cascade", *_listed(self.methods))
        }
        if "stack" in candidates and isinstance(self.cv, Integral):
            candidates["stack"].set_params(cv=self.cv)
        return {name: own.set_params(conventions=self.conventions) for name, own in candidates.items()}

    def _trial_folds(self, folds: Folds) -> Folds:
        """With ample sentences, a part of the folds is enough to compare on."""
        trial: Folds = []
        wanted = self.sample_size and max(_HELD_OUT, self.sample_size)
        for training, held_out in folds:
            if wanted is None or sum(len(rest) for _, rest in trial) < wanted:
                trial.append((spread(training, self.sample_size), spread(held_out, wanted)))
        return trial

    def _winner(self, counts: dict[str, NDArray], growth: float) -> str:
        """``growth`` is how many times more sentences the winner will be fitted on."""
        winner = next((name for name in self.scores_ if name != "cascade"), "cascade")
        if "stack" in counts:
            lead = gain_over(counts[winner], counts["stack"])
            winner = (
                winner if lead["gain"] > _CLEARLY * lead["error"] + _GAIN_FROM_DATA * log(growth) else "stack"
            )
        found = gain_over(counts[winner], counts["cascade"])
        belief = found["error"] ** 2 / (found["error"] ** 2 + _USUAL_SPREAD**2)
        likely = (
            belief * _USUAL_GAIN
            + (1 - belief) * found["gain"]
            + (winner == "stack") * _GAIN_FROM_DATA * log(growth)
        )
        return winner if likely > min(found["error"] / 2, _WORTHWHILE) else "cascade"

    def fit_folds(self, truth: Truth, folds: Folds) -> None:
        candidates, batch = self._candidates(), truth.batch
        candidates["cascade"].fit_batch(batch, truth)  # on all, so that no method wins by its luck in a fold
        trial = self._trial_folds(folds)
        self.scores_, self.method_ = dict.fromkeys(candidates, 0.0), "cascade"
        if trial:
            parts = [(truth.take(training), truth.take(rest)) for training, rest in trial]
            held_out = truth.take(np.concatenate([rest for _, rest in trial]))
            names = list(candidates)[:0:-1]  # the slowest first
            results = in_parallel(_try, ((candidates[name], parts) for name in names), self.n_jobs)
            counts = dict(zip(names, progress(results, "methods", " methods", len(names))))
            counts["cascade"] = held_out.counts(candidates["cascade"].choose(held_out.batch).chosen)
            scores = {name: float(f_score(*counts[name].sum(axis=0))) for name in candidates}
            self.scores_ = {name: scores[name] for name in sorted(scores, key=lambda name: -scores[name])}
            self.trial_size_ = max(len(training) for training, _ in trial)
            growth = max(len(training) for training, _ in folds) / self.trial_size_
            self.method_ = self._winner(counts, growth)
            self.best_parser_, alone = best_parser(held_out)
            self.gain_ = gain_over(counts[self.method_], held_out.counts(alone))
        best = self.best_estimator_ = candidates[self.method_]
        jobs, best.n_jobs = best.n_jobs, self.n_jobs or best.n_jobs
        if self.method_ == "stack":
            best.fit_folds(truth, folds)  # type: ignore[attr-defined]
        else:
            best.fit_batch(batch, truth)
        best.n_jobs = jobs

    def advice(self) -> str | None:
        lines = [self.describe()[0].text(), f"Chose {self.method_}."]
        if self.method_ == "cascade":
            first = self.best_estimator_.order_[0]  # type: ignore[attr-defined]
            lines.append(
                f"Combining does not help on these parsers: the model returns {first}'s tree where it has one."
            )
        if hasattr(self, "gain_"):
            lines.append(in_words(self.gain_, self.best_parser_))
        return "\n".join(lines)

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
        return [
            Table(
                "Cross-validated F1"
                + (
                    f", when fitted on {self.trial_size_:,} sentences" if hasattr(self, "trial_size_") else ""
                ),
                ["method", "F1"],
                rows,
            )
        ]
