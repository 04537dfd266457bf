"""Choose the method by cross-validation."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from math import log
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.utils.metaestimators import available_if

from rankcombo.base import parameters
from rankcombo.base.answers import Answered, AnswersLike
from rankcombo.base.combiner import Combiner, ValidatingCombiner
from rankcombo.base.confidence import Candidate, Confidence, candidates_of, confidences
from rankcombo.base.folds import CV, Folds, by_fold, make_folds
from rankcombo.base.method import Method, is_fitted
from rankcombo.base.training import counts_of
from rankcombo.chart.batch import Batch
from rankcombo.chart.gain import Gain, best_parser, gain_over, in_words
from rankcombo.chart.truth import Truth, f_score, spread
from rankcombo.decode.choice import Choice
from rankcombo.io.aliases import Groups, Parses
from rankcombo.io.sentence import Sentence
from rankcombo.persistence.registry import class_named, make
from rankcombo.trees.conventions import Conventions, ConventionsLike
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


def _fit(candidate: Combiner, truth: Truth, groups: Groups | None = None) -> Combiner:
    truth = truth.on(truth.batch.under(candidate._resolved_conventions()))
    return candidate._fit_batch(truth.batch, truth, groups=groups)


def _counts(fitted: Combiner, truth: Truth) -> NDArray:
    """Its bracket counts on each sentence, under the conventions of ``truth``."""
    batch = truth.batch.under(fitted._resolved_conventions())
    return counts_of(fitted._prepared_to_predict()._choose_trees(batch), truth, truth.batch)


def _cross_validate(candidate: Combiner, truth: Truth, folds: Folds) -> NDArray:
    def task(seen: NDArray, unseen: NDArray) -> tuple[Combiner, Truth]:
        return _fit(clone(candidate), truth.take(seen)), truth.take(unseen)

    return np.concatenate([counts for _, counts in by_fold(_counts, task, folds)])


def _winner_has(method: str) -> Callable[[AutoCombiner], bool]:
    return lambda auto: not is_fitted(auto) or hasattr(auto.best_estimator_, method)


class AutoCombiner(ValidatingCombiner):
    """Cross-validate every method and the best single parser, and keep the best one that can be relied on.

    Differences between many methods on few sentences are mostly noise. So ``stack``, if it takes part, stands
    unless another is clearly better; and the winner must be likely to beat the best parser, or that parser is
    kept alone. A method is scored on sentences that it was not fitted on. Only the best parser, ``"cascade"``, is
    picked with all the sentences in view, so that no method wins because a fold picked the wrong one.

    ``predict_confidence``, ``predict_proba``, ``decision_function`` and ``get_feature_names_out`` are there if the
    winner has them. Once fitted, ``set_params`` also takes the winner's settings, which hold until the next fit.

    Parameters
    ----------
    methods : list of method names or combiners, optional
        By default all of them. The best single parser, falling back on the next where it fails, always takes part.
        A combiner keeps any ``conventions`` of its own, and its trees are scored under ours.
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
    gain_ : dict, or None with a single sentence
        The winner's held-out ``gain`` in F1 over ``best_parser_``, with its 95% interval from ``low`` to ``high``.

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> rc.AutoCombiner(["vote"]).fit([{"a": good, "b": flat, "c": flat}] * 9, [good] * 9).method_
    'cascade'
    """

    best_parser_: str
    _parameter_rules = {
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

    def learn(self, batch: Batch, truth: Truth, groups: Groups | None = None) -> None:
        candidates, folds = self._candidates(), make_folds(len(batch), self.cv, groups)
        self.scores_, self.method_ = dict.fromkeys(candidates, 0.0), "cascade"
        self.gain_: Gain | None = None
        self.trial_size_: int | None = None
        if folds:
            self._compare(candidates, truth, folds)
        self._fit_winner(candidates[self.method_], truth, groups)
        if self.method_ == "stack" and self.gain_ and self.gain_["gain"] <= 0:
            # It was given the benefit of more sentences than its trial had, so its own folds have the last word.
            self.gain_, self.best_parser_ = self.best_estimator_.gain_, self.best_estimator_.best_parser_
            if self.gain_["gain"] <= 0:
                self.method_, self.gain_ = "cascade", Gain(gain=0.0, error=0.0, low=0.0, high=0.0)
                self._fit_winner(candidates["cascade"], truth, groups)

    def _fit_winner(self, winner: Combiner, truth: Truth, groups: Groups | None) -> None:
        # A splitter or a list of splits suits all the sentences, though not a trial's.
        if self.method_ == "stack":
            winner.set_params(cv=self.cv)
        jobs, winner.n_jobs = winner.n_jobs, self.n_jobs or winner.n_jobs
        self.best_estimator_: Any = _fit(
            winner, truth, groups if isinstance(winner, ValidatingCombiner) else None
        )
        winner.n_jobs = jobs
        self.winner_conventions_: Conventions | None = None  # where they are not ours
        if winner._resolved_conventions() != truth.batch.conventions:
            self.winner_conventions_ = winner._resolved_conventions()

    def _candidates(self) -> dict[str, Combiner]:
        candidates = {}
        for item in ("cascade", *_listed(self.methods)):
            name, candidate = (item, make(item)) if isinstance(item, str) else (repr(item), clone(item))
            if candidate.conventions is None:
                candidate.set_params(conventions=self.conventions)
            if name == "stack" and isinstance(self.cv, Integral | None):
                candidate.set_params(cv=self.cv)
            candidate._check_settings()
            candidates[name] = candidate
        return candidates

    def _compare(self, candidates: Mapping[str, Combiner], truth: Truth, folds: Folds) -> None:
        trial = self._trial_folds(folds)
        held_out = truth.take(np.concatenate([rest for _, rest in trial]))
        used = np.unique(
            np.concatenate([rows for fold in trial for rows in fold])
        )  # only these travel to workers
        within = [(np.searchsorted(used, training), np.searchsorted(used, rest)) for training, rest in trial]
        names = [name for name in reversed(list(candidates)) if name != "cascade"]  # the slowest first
        results = in_parallel(
            _cross_validate, ((candidates[name], truth.take(used), within) for name in names), self.n_jobs
        )
        counts = dict(zip(names, progress(results, "methods", " methods", len(names))))
        counts["cascade"] = _counts(_fit(clone(candidates["cascade"]), truth), held_out)
        scores = {name: float(f_score(*counts[name].sum(axis=0))) for name in candidates}
        self.scores_ = {name: scores[name] for name in sorted(scores, key=lambda name: -scores[name])}
        self.trial_size_ = max(len(training) for training, _ in trial)
        self.best_parser_, alone = best_parser(held_out)
        growth = max(len(training) for training, _ in folds) / self.trial_size_
        self.method_ = self._winner(counts, max(scores["cascade"], held_out.score(alone)), growth)
        self.gain_ = gain_over(counts[self.method_], held_out.counts(alone))

    def _trial_folds(self, folds: Folds) -> Folds:
        """With ample sentences, a part of the folds is enough to compare on."""
        trial: Folds = []
        wanted = self.sample_size and max(_HELD_OUT, self.sample_size)
        for training, held_out in folds:
            if wanted is None or sum(len(rest) for _, rest in trial) < wanted:
                trial.append((spread(training, self.sample_size), spread(held_out, wanted)))
        return trial

    def _winner(self, counts: dict[str, NDArray], to_beat: float, growth: float) -> str:
        """``growth`` is how many times more sentences the winner will be fitted on."""
        winner = leader = next((name for name in self.scores_ if name != "cascade"), "cascade")
        if "stack" in counts:
            lead = gain_over(counts[winner], counts["stack"])
            winner = (
                winner if lead["gain"] > _CLEARLY * lead["error"] + _GAIN_FROM_DATA * log(growth) else "stack"
            )
        if self.scores_[winner] <= to_beat and not (
            winner == "stack" and growth > 1
        ):  # no belief makes up for a loss
            is_clear = (
                self.scores_[leader] > to_beat and gain_over(counts[leader], counts["cascade"])["low"] > 0
            )
            return leader if is_clear else "cascade"
        found = gain_over(counts[winner], counts["cascade"])
        belief = found["error"] ** 2 / (found["error"] ** 2 + _USUAL_SPREAD**2)
        likely = (
            belief * _USUAL_GAIN
            + (1 - belief) * found["gain"]
            + (winner == "stack") * _GAIN_FROM_DATA * log(growth)
        )
        return winner if likely > min(found["error"] / 2, _WORTHWHILE) else "cascade"

    @available_if(_winner_has("predict_confidence"))
    def predict_confidence(self, X: Parses, answers: AnswersLike = None) -> list[Confidence]:
        """The winner's: see :meth:`StackedCombiner.predict_confidence`."""
        return confidences(self, X, answers)

    @available_if(_winner_has("predict_proba"))
    def predict_proba(self, X: Parses, answers: AnswersLike = None) -> list[list[Candidate]]:
        """The winner's: see :meth:`StackedCombiner.predict_proba`."""
        return candidates_of(self, X, answers)

    @available_if(_winner_has("decision_function"))
    def decision_function(self, X: Parses) -> NDArray:
        """The winner's: see :meth:`MaxEntReranker.decision_function`."""
        self.__rankcombo_check__()
        return self.best_estimator_.decision_function(X)

    @available_if(_winner_has("get_feature_names_out"))
    def get_feature_names_out(self, input_features: Any = None) -> NDArray:
        """The names of the columns that the winner's classifier sees."""
        self.__rankcombo_check__()
        return self.best_estimator_.get_feature_names_out(input_features)

    def _choose_trees(self, batch: Batch) -> Choice:
        return self.best_estimator_._choose_trees(batch.under(self.winner_conventions_ or batch.conventions))

    def _prepared_to_predict(self) -> Self:
        runner = copy(self)
        runner.best_estimator_ = self.best_estimator_._in_force()._prepared_to_predict()
        return runner

    def _picks_whole_trees(self) -> bool:
        return self.best_estimator_._picks_whole_trees()

    def _taught(self, sample: Sequence[Sentence], answered: Answered) -> Self:
        winner = self.best_estimator_._in_force()
        if (taught := winner._taught(sample, answered)) is winner:
            return self
        model = copy(self)
        model.best_estimator_ = taught
        return model

    def _is_sequential(self) -> bool:
        return self.best_estimator_._is_sequential()

    def _costs_if_missing(self, truth: Truth) -> list[float] | None:
        batch = truth.batch.under(self.winner_conventions_ or truth.batch.conventions)
        return self.best_estimator_._costs_if_missing(truth.on(batch))

    def _owner_of(self, key: str) -> tuple[Method, str]:
        is_own = key.partition("__")[0] in self.get_params(deep=False)
        return (self, key) if is_own else self.best_estimator_._owner_of(key)

    def _reason(self) -> str:
        leader = next(iter(self.scores_))
        if self.scores_[leader] == self.scores_[self.method_]:
            return ", which scored highest"
        if self.method_ == "cascade":
            return f", because the lead of {leader} over the best parser may well be chance"
        return (
            f", because the lead of {leader} may be chance, and {self.method_} is usually better on new text"
        )

    def _advice_after_fit(self) -> str | None:
        lines = [self._inspection_tables()[0].text(), f"Chose {self.method_}{self._reason()}."]
        if self.method_ == "cascade":
            first = self.best_estimator_.order_[0]
            lines.append(
                f"Combining does not help on these parsers: the model returns {first}'s tree where it has one."
            )
        if self.gain_:
            lines.append(in_words(self.gain_, self.best_parser_))
        return "\n".join(lines)

    def _inspection_tables(self) -> list[Table]:
        rows = [
            [name.replace("cascade", "cascade (the best parser)"), 100 * f1]
            for name, f1 in self.scores_.items()
        ]
        size = f", when fitted on {self.trial_size_:,} sentences" if self.trial_size_ else ""
        return [Table(f"Cross-validated F1{size}", ["method", "F1"], rows)]
