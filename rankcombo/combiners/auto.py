"""Choose the method by cross-validation."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from copy import copy
from dataclasses import replace
from math import log, sqrt
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.utils.metaestimators import available_if

from rankcombo.base import parameters
from rankcombo.base.combiner import Combiner
from rankcombo.base.confidence import Candidate, Confidence, candidates_of, confidences
from rankcombo.base.earlier import Earlier
from rankcombo.base.estimator import conventions_of
from rankcombo.base.folds import CV, Folds, HeldOut, by_fold, folds_of, groups_at
from rankcombo.base.hooks import Needs, Summary
from rankcombo.base.lineage import sentences_behind
from rankcombo.base.method import is_fitted
from rankcombo.base.training import counts_of
from rankcombo.base.training_data import TrainingData
from rankcombo.base.warm import Trial, ValidatingCombiner, WarmCombiner
from rankcombo.chart.batch import Batch
from rankcombo.chart.gain import Gain, best_parser, gain_over, in_words
from rankcombo.chart.truth import Truth, f_score, spread
from rankcombo.combiners.auto_warm import AMPLE, continue_winner, keep_method_of, outnumbers
from rankcombo.io.aliases import Groups, Parses
from rankcombo.io.sentence import Sentence
from rankcombo.persistence.registry import class_named, make
from rankcombo.predict.answers import Answered, AnswersLike
from rankcombo.predict.predictor import Predictor, UnderConventions
from rankcombo.trees.conventions import Conventions, ConventionsLike
from rankcombo.utils.parallel import in_parallel
from rankcombo.utils.progress import progress
from rankcombo.utils.state import SHARED
from rankcombo.utils.tables import Table
from rankcombo.utils.threads import limit_threads

# The simplest first, because a tie goes to the earlier. The cascade is the best single parser.
CANDIDATES = (
    *("cascade", "vote", "similarity", "chart", "bayes", "bayes-switch"),
    *("reparse", "mbr", "productions", "merit", "consensus", "maxent", "stack"),
)

_HELD_OUT = 1000  # sentences, which are enough to compare on
_NOISE = 0.03  # in F1: the least standard error of a gain on one sentence. A handful can agree by chance
_BEYOND_DOUBT = 4  # standard errors, past which a gain counts whatever was believed
# What is believed of a method's gain before the evidence, as a mean and a standard deviation in F1.
_OVER_BEST_PARSER, _OVER_CONSENSUS = (0.004, 0.006), (-0.004, 0.003)
_STACK_PAYS_FROM = 400  # gold trees
_GAIN_FROM_DATA = 0.002  # of the stacker, for each e-fold of gold trees
_WORTHWHILE = 0.0005  # a likely gain
_FEWEST_JUDGED = 50  # sentences, on which it can be seen that combining does not help
_LEAST_INPUT = 100  # sentences, from which a consensus with few gold trees learns


def _is_candidate(value: Any) -> bool:
    return isinstance(value, Combiner) or (
        isinstance(value, str) and value != "auto" and bool(class_named(value))
    )


def _listed(methods: Sequence[Any] | None) -> Sequence[Any]:
    return CANDIDATES if methods is None else methods.split(",") if isinstance(methods, str) else methods


def _fit(candidate: Combiner, truth: Truth, groups: Groups | None = None) -> HeldOut:
    truth = truth.on(truth.batch.under(conventions_of(candidate)))
    with limit_threads():
        return candidate._learn(truth.batch, truth, groups=groups)


def _counts(candidate: Combiner, seen: Truth, unseen: Truth, groups: Groups | None = None) -> NDArray:
    """Fit a copy, and count its brackets on each ``unseen`` sentence, under that truth's conventions."""
    _fit(fitted := clone(candidate), seen, groups)
    choice = UnderConventions(fitted._predictor(), conventions_of(fitted)).choose(unseen.batch)
    return counts_of(choice, unseen, unseen.batch)


def _cross_validate(candidate: Combiner, truth: Truth, folds: Folds, groups: Groups | None) -> NDArray:
    def task(seen: NDArray, unseen: NDArray) -> tuple[Combiner, Truth, Truth, Groups | None]:
        return candidate, truth.take(seen), truth.take(unseen), groups_at(groups, seen)

    return np.concatenate([counts for _, counts in by_fold(_counts, task, folds)])


def _incumbent(candidates: Container[str]) -> str:
    return "consensus" if "consensus" in candidates else "cascade"


def _winner_has(method: str) -> Callable[[AutoCombiner], bool]:
    return lambda auto: not is_fitted(auto) or hasattr(auto.best_estimator_, method)


class AutoCombiner(ValidatingCombiner):
    """Cross-validate every method and the best single parser, and keep the best one that can be relied on.

    Differences between many methods on few sentences are mostly noise. So the consensus stands unless another method
    is likely to be better, given its held-out gain and what methods usually gain from so many gold trees. If the
    consensus does not take part, the best parser stands. A method is scored on sentences that it was not fitted on.
    Only the best parser, ``"cascade"``, is picked with all the sentences in view.

    If the consensus wins on under 500 trees, it knows less of the parsers than a larger input shows. It then learns
    from that input too, as it does without ``fit``, so a tree can depend on the others of its call.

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
    warm_start : bool
        Whether ``fit`` goes on from the last fit, which the new trees then move as far as their number warrants.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    method_ : str
    best_estimator_ : the winner, fitted on all the sentences
    scores_ : dict of method name to cross-validated F1, best first
        Empty if the methods were not compared, as with a single sentence.
    gain_ : dict, or None with a single sentence
        The winner's held-out ``gain`` in F1 over ``best_parser_``, with its 95% interval from ``low`` to ``high``.

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> rc.AutoCombiner(["vote"]).fit([{"a": good, "b": flat, "c": flat}] * 9, [good] * 9).method_
    'cascade'
    """

    best_parser_: str | None = None
    follows_input_ = False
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
        warm_start: bool = False,
        conventions: ConventionsLike = None,
    ) -> None:
        self.methods = methods
        self.cv = cv
        self.sample_size = sample_size
        self.n_jobs = n_jobs
        self.warm_start = warm_start
        self.conventions = conventions

    def learn(self, batch: Batch, truth: Truth, groups: Groups | None = None) -> None:
        candidates, folds = self._candidates(), folds_of(truth, self.cv, groups)
        self.method_ = _incumbent(candidates)
        self.scores_: dict[str, float] = {}
        self.gain_: Gain | None = None
        self.trial_size_: int | None = None
        standing = self._compare(candidates, truth, folds, groups) if folds else None
        self._fit_winner(candidates[self.method_], truth, groups)
        if self.method_ == "stack" and standing and self.gain_ and self.gain_["gain"] <= 0:
            # It was given the benefit of more sentences than its trial had, so its own folds have the last word.
            self.gain_, self.best_parser_ = self.best_estimator_.gain_, self.best_estimator_.best_parser_
            if self.gain_["gain"] <= 0:
                self.method_ = _incumbent(candidates)
                self.gain_, self.best_parser_ = standing
                self._fit_winner(candidates[self.method_], truth, groups)
        self.follows_input_ = self.method_ == "consensus" and len(batch) < AMPLE

    def _fit_winner(self, winner: Combiner, truth: Truth, groups: Groups | None) -> None:
        # A splitter or a list of splits suits all the sentences, though not a trial's.
        if self.method_ == "stack":
            winner.set_params(cv=self.cv)
        jobs, winner.n_jobs = winner.n_jobs, self.n_jobs or winner.n_jobs
        self._held_out = _fit(winner, truth, groups)
        self.best_estimator_: Any = winner
        winner.n_jobs = jobs
        self.winner_conventions_: Conventions | None = None  # where they are not ours
        if conventions_of(winner) != truth.batch.conventions:
            self.winner_conventions_ = conventions_of(winner)

    def _candidates(self) -> dict[str, Combiner]:
        candidates = {}
        for item in ("cascade", *_listed(self.methods)):
            name, candidate = (item, make(item)) if isinstance(item, str) else (repr(item), clone(item))
            if candidate.conventions is None:
                candidate.set_params(conventions=self.conventions)
            if name == "stack" and isinstance(self.cv, Integral | None):
                candidate.set_params(cv=self.cv)
            candidate._check()
            candidates[name] = candidate
        return candidates

    def _compare(
        self, candidates: Mapping[str, Combiner], truth: Truth, folds: Folds, groups: Groups | None
    ) -> tuple[Gain, str]:
        """Pick the winner. Return the incumbent's gain and the parser that it is over, in case the winner fails."""
        trial = self._trial_folds(folds)
        held_out = truth.take(np.concatenate([rest for _, rest in trial]))
        used = np.unique(
            np.concatenate([rows for fold in trial for rows in fold])
        )  # only these travel to workers
        within = [(np.searchsorted(used, training), np.searchsorted(used, rest)) for training, rest in trial]
        names = [name for name in reversed(list(candidates)) if name != "cascade"]  # the slowest first
        tasks = ((candidates[name], truth.take(used), within, groups_at(groups, used)) for name in names)
        results = in_parallel(_cross_validate, tasks, self.n_jobs)
        counts = dict(zip(names, progress(results, "methods", " methods", len(names))))
        counts["cascade"] = _counts(candidates["cascade"], truth, held_out)
        scores = {name: float(f_score(*counts[name].sum(axis=0))) for name in candidates}
        self.scores_ = {name: scores[name] for name in sorted(scores, key=lambda name: -scores[name])}
        self.trial_size_ = max(len(training) for training, _ in trial)
        self.best_parser_, alone = best_parser(held_out)
        self.method_ = self._winner(
            counts, len(truth.batch), max(len(training) for training, _ in folds) / self.trial_size_
        )
        self.gain_ = gain_over(counts[self.method_], held_out.counts(alone))
        return gain_over(counts[_incumbent(candidates)], held_out.counts(alone)), self.best_parser_

    def _trial_folds(self, folds: Folds) -> Folds:
        """With ample sentences, a part of the folds is enough to compare on."""
        trial: Folds = []
        wanted = self.sample_size and max(_HELD_OUT, self.sample_size)
        for training, held_out in folds:
            if wanted is None or sum(len(rest) for _, rest in trial) < wanted:
                trial.append((spread(training, self.sample_size), spread(held_out, wanted)))
        return trial

    def _winner(self, counts: dict[str, NDArray], trees: int, growth: float) -> str:
        """``growth`` is how many times more sentences the winner will be fitted on than it was in its trial."""
        incumbent = _incumbent(counts)

        def likely_gain(name: str) -> float:
            found = gain_over(counts[name], counts[incumbent])
            gain, error = found["gain"], max(found["error"], _NOISE / sqrt(len(counts[name])))
            usual, spread = _OVER_CONSENSUS if incumbent == "consensus" else _OVER_BEST_PARSER
            if name == "stack":
                gain += _GAIN_FROM_DATA * log(growth)
                usual = _GAIN_FROM_DATA * log(trees / _STACK_PAYS_FROM) if incumbent == "consensus" else usual
            if gain <= 0 or gain > _BEYOND_DOUBT * error:  # no belief makes up for a loss
                return gain
            belief = error**2 / (error**2 + spread**2)
            return belief * usual + (1 - belief) * gain

        gains = {incumbent: _WORTHWHILE} | {name: likely_gain(name) for name in counts if name != incumbent}
        winner = max(gains, key=gains.__getitem__)
        never_helps = (
            len(counts[winner]) >= _FEWEST_JUDGED
            and gain_over(counts[winner], counts["cascade"])["high"] <= 0
        )
        return "cascade" if never_helps and winner == incumbent else winner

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
        self._check(ready=True)
        return self.best_estimator_.decision_function(X)

    @available_if(_winner_has("get_feature_names_out"))
    def get_feature_names_out(self, input_features: Any = None) -> NDArray:
        """The names of the columns that the winner's classifier sees."""
        self._check(ready=True)
        return self.best_estimator_.get_feature_names_out(input_features)

    def set_params(self, **params: Any) -> Self:
        """Set parameters. Once it is fitted, those that are not its own are the winner's."""
        own = {*self.get_params(deep=False), *SHARED}
        if theirs := [key for key in params if key.partition("__")[0] not in own and is_fitted(self)]:
            self.best_estimator_ = copy(self.best_estimator_).set_params(
                **{key: params.pop(key) for key in theirs}
            )
        return super().set_params(**params)

    def _needs(self) -> Needs:
        needs = super()._needs()
        if not is_fitted(self):
            return needs
        winner = self.best_estimator_._needs()
        sample = self.follows_input_ or winner.sample
        return winner._replace(conventions=needs.conventions, fit=True, gold=True, sample=sample)

    def _learn(self, batch: Batch, truth: Truth | None, with_grammar: bool = True, **options: Any) -> HeldOut:
        super()._learn(batch, truth, **options)
        return [
            (rows, self._charting_for(predictor)) for rows, predictor in self.__dict__.pop("_held_out", [])
        ]

    def _check_can_go_on(self) -> None:
        if isinstance(self.best_estimator_, WarmCombiner):
            self.best_estimator_._check_can_go_on()

    def _go_on(self, earlier: Earlier, data: TrainingData) -> Trial | None:
        """The winner goes on. The methods are compared again if it cannot, or if the new trees outnumber the old."""
        if isinstance(earlier.model.best_estimator_, WarmCombiner) and not outnumbers(data, earlier):
            return continue_winner(self, earlier, data)
        return super()._go_on(earlier, data)

    def _join(self, earlier: Earlier, data: TrainingData) -> None:
        old = earlier.model
        if self.method_ != old.method_ and outnumbers(data, earlier):
            return
        if isinstance(old.best_estimator_, WarmCombiner):
            continue_winner(self, earlier, replace(data))
        elif earlier.step(data.batch).is_same_panel:
            f1 = data.truth.f1_of_trees(earlier.choose(data.batch).trees())
            if len(data.batch) < _FEWEST_JUDGED or f1 >= self.scores_.get(self.method_, 0):
                keep_method_of(self, earlier, old.best_estimator_, data)

    def _updated(self, sample: Sequence[Sentence], answered: Answered | None = None) -> Self:
        least = max(_LEAST_INPUT, 2 * sentences_behind(self) if self.training_ else 0)
        winner = self.best_estimator_._updated(sample, answered) if answered or len(sample) >= least else None
        if winner in (None, self.best_estimator_):
            return self
        model = copy(self)
        model.best_estimator_ = winner
        return model

    def _predictor(self) -> Predictor:
        return self._charting_for(self.best_estimator_._predictor())

    def _charting_for(self, winner: Predictor) -> Predictor:
        return UnderConventions(winner, self.winner_conventions_) if self.winner_conventions_ else winner

    def _reason(self) -> str:
        leader = next(iter(self.scores_))
        if self.scores_[leader] == self.scores_[self.method_]:
            return ", which scored highest"
        if self.method_ == "cascade":
            return f", because the lead of {leader} over the best parser may well be chance"
        return (
            f", because the lead of {leader} may be chance, and {self.method_} is usually better on new text"
        )

    def _summary(self) -> Summary:
        tables = [self._table()] if any(self.scores_.values()) else []
        if tables:
            lines = [tables[0].text(), f"Chose {self.method_}{self._reason()}."]
        elif self.lineage_:
            lines = [f"The method is still {self.method_}."]
        else:
            lines = [f"Chose {self.method_}, as one sentence cannot compare the methods."]
        if self.method_ == "cascade":
            first = self.best_estimator_.order_[0]
            lines.append(
                f"Combining does not help on these parsers: the model returns {first}'s tree where it has one."
            )
        if self.follows_input_:
            lines.append("With so few gold trees, it will also learn from any larger input that it combines.")
        if self.gain_ and self.best_parser_:
            lines.append(in_words(self.gain_, self.best_parser_))
        return Summary(tables, "\n".join(lines), words=self.best_estimator_._summary().words)

    def _table(self) -> Table:
        rows = [
            [name.replace("cascade", "cascade (the best parser)"), 100 * f1]
            for name, f1 in self.scores_.items()
        ]
        size = f", when fitted on {self.trial_size_:,} sentences" if self.trial_size_ else ""
        return Table(f"Cross-validated F1{size}", ["method", "F1"], rows)
