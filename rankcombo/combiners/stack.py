"""Stacking: a learned probability for every bracket. ``StackedCombiner.learn`` is the whole of the fitting."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from itertools import chain, repeat
from numbers import Integral
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone

from rankcombo.base import parameters
from rankcombo.base.confidence import ConfidentCombiner
from rankcombo.base.earlier import Earlier
from rankcombo.base.estimator import Estimator, adopt_grammar, grammar_of
from rankcombo.base.folds import CV, Folds, HeldOut, folds_of
from rankcombo.base.hooks import Summary, Words
from rankcombo.base.method import is_fitted, tuned
from rankcombo.base.parameters import PER_RUN, either, is_auto, one_of
from rankcombo.base.scorer import fit_scorer, prepare_scorer
from rankcombo.base.training_data import TrainingData
from rankcombo.base.warm import Trial, ValidatingCombiner, fit_or_go_on, is_warm
from rankcombo.chart.batch import Batch
from rankcombo.chart.gain import Gain, best_parser, gain_over, in_words
from rankcombo.chart.truth import Truth
from rankcombo.combiners.stack_warm import add_later_stage
from rankcombo.decode.choice import Choice
from rankcombo.decode.learning import learn_grammar
from rankcombo.io.aliases import Groups, Parses, Trees
from rankcombo.io.objects import gold_forests
from rankcombo.predict.answers import AnswersLike
from rankcombo.rerank.learning import NEUTRAL_C, train_reranker
from rankcombo.rerank.maxent import MaxEntReranker
from rankcombo.stacking.columns import importance_table
from rankcombo.stacking.decision import DecisionRule
from rankcombo.stacking.first_stage import FirstStage
from rankcombo.stacking.later_stage import LaterStage
from rankcombo.stacking.predictor import StackPredictor
from rankcombo.stacking.second_stage import SecondStage, common_folds
from rankcombo.stacking.stage import CLASSIFIER, Stage
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.searches import uncut
from rankcombo.utils.tables import Table

_CANDIDATES = 50  # trees of a sentence, for the default reranker


class _HeldOut(NamedTuple):
    first_stages: HeldOut
    scorers: list[HeldOut]
    probability: NDArray
    choice: Choice


def _are_scorers(value: Any) -> bool:
    return isinstance(value, list | tuple | None) and all(
        hasattr(scorer, "fit") and hasattr(scorer, "weigh") for scorer in value or ()
    )


class StackedCombiner(ValidatingCombiner, ConfidentCombiner):
    """Give every candidate bracket a probability, and return the tree with the highest expected F1.

    The classifier sees each parser's vote and n-best marginals, the votes for rival brackets, the bracket's
    label, parent, edge tags and size, each parser's agreement with the rest on the sentence, and the marginals
    of a reranker. Its log odds are blended with the weighted vote's, in a proportion set on
    held-out folds, so with few gold trees it falls back on that vote. ``predict_confidence`` gives calibrated
    probabilities, and each sentence's expected F1.

    Parameters
    ----------
    classifier : scikit-learn classifier, optional
        By default gradient boosting, which is saved as plain data. Any other needs ``trusted=True`` to load.
    reranker : bool or MaxEntReranker
        Whether to train a reranker as a further voter, or the one to train. It takes most of the time.
    scorers : list, optional
        Models that judge brackets from the words alone, such as :class:`SpanScorer`. A second stage weighs their
        held-out opinions against the first stage's. A search reaches their parameters as ``scorers__0__epochs``.
    threshold : "auto" or float
        The probability that a bracket needs. ``"auto"`` is half the held-out F1, which maximises expected F1.
    n_best : int, optional
    cv : int, splitter or list of splits
        Folds for the held-out predictions.
    n_jobs : int, optional
    grammar : "auto" or float
        The price of a piece of structure that the grammar has never seen. 0 decodes as if brackets were independent.
    warm_start : bool
        Whether ``fit`` goes on from the last fit, which the new trees then move as far as their number warrants.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    held_out_f1_ : float, or None with a single sentence
    threshold_, grammar_ : float
    trust_ : float
        The weight of the classifier's log odds in the blend.
    importances_ : dict of feature name to float
        The mean change in the classifier's log odds when that column is shuffled.

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> X = [{"a": good, "b": flat, "c": flat}] * 20
    >>> result = rc.StackedCombiner().fit(X, [good] * 20).predict_confidence(X)[0]
    >>> print(result.tree, result.sentence > 0.9)
    (TOP (S (NP (N Owls)) (VP (V hunt)))) True
    """

    parser_f1_: dict[str, float] | None = None
    reranker_: MaxEntReranker | None
    later_stages_: Sequence[LaterStage] = ()  # one for each warm start
    _live_parameters = ("threshold", "n_best", *PER_RUN, *(f"scorers__0__{name}" for name in PER_RUN))
    _parameter_rules = {
        "classifier": either(
            one_of(None), (lambda value: hasattr(value, "fit"), "a scikit-learn classifier")
        ),
        "reranker": either(
            one_of(True, False), (lambda value: isinstance(value, MaxEntReranker), "a MaxEntReranker")
        ),
        "scorers": (_are_scorers, "a list of scorers, such as [rc.SpanScorer()], each with fit and weigh"),
        "threshold": parameters.THRESHOLD,
        "n_best": parameters.N_BEST,
        "cv": CV,
    }

    def __init__(
        self,
        classifier: Any = None,
        *,
        reranker: bool | MaxEntReranker = True,
        scorers: Sequence[Any] | None = None,
        threshold: float | str = "auto",
        n_best: int | None = None,
        cv: Any = 4,
        n_jobs: int | None = None,
        grammar: float | str = "auto",
        warm_start: bool = False,
        conventions: ConventionsLike = None,
    ) -> None:
        self.classifier = classifier
        self.reranker = reranker
        self.scorers = scorers
        self.threshold = threshold
        self.n_best = n_best
        self.cv = cv
        self.n_jobs = n_jobs
        self.grammar = grammar
        self.warm_start = warm_start
        self.conventions = conventions

    def fit(  # type: ignore[override]
        self,
        X: Parses,
        y: Trees | None = None,
        groups: Groups | None = None,
        extra_trees: Trees | None = None,
        *,
        answers: AnswersLike = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Learn from parsers' output and gold trees. With ``warm_start``, go on from the last fit.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The parses, in any form that :meth:`BracketCombiner.fit` takes.
        y : sequence of shape (n_sentences,)
            The gold trees, as ``nltk.Tree`` or bracket strings.
        groups : sequence of shape (n_sentences,), optional
            Each sentence's document, so that no document is on both sides of a fold.
        extra_trees : sequence of trees, optional
            Gold trees with no parser output, such as the parsers' own training set. They train only the scorers.
        answers : list of dict, or the path of a file of them, optional
            Answers to :func:`review`, for a warm start.
        sample_weight : array of shape (n_sentences,), optional
            How many times each sentence counts: 0 leaves it out, and 2 repeats it within its fold.

        Returns
        -------
        self
        """
        if extra_trees is not None and not self.scorers:
            raise RankcomboError(
                "extra trees only train scorers. Give scorers=[rc.SpanScorer()], or --neural."
            )
        if extra_trees is not None and is_warm(self):
            raise RankcomboError("a warm start leaves the scorers as they are. Leave out the extra trees.")
        fit_or_go_on(
            self, X, y, groups, sample_weight, answers, extra_trees=uncut("extra_trees", extra_trees, X)
        )
        return self

    def learn(
        self, batch: Batch, truth: Truth, groups: Groups | None = None, extra_trees: Trees | None = None
    ) -> None:
        # Each step hands the next only held-out predictions, so that none learns to trust another too much.
        folds = folds_of(truth, self.cv, groups)
        self.best_parser_, self.parser_f1_ = best_parser(truth)[0], truth.usual_f1()
        # 1. The scorers, if there are any, learn from the gold trees' words.
        self.scorers_, by_fold = self._fit_scorers(truth, folds, groups, extra_trees)
        # 2. A reranker learns to score whole trees, and then the first stage to weigh it and the parsers.
        self.reranker_, self.first_stage_, first_by_fold, probability = fit_first_stage(self, truth, folds)
        # 3. The second stage weighs the scorers against the first, on the sentences that they held out.
        self.second_stage_: SecondStage | None = None
        if self.scorers_:
            self.second_stage_, truth, probability = SecondStage.fit(
                self.classifier, truth, probability, self.scorers_, by_fold, self.n_jobs
            )
        # 4. The probabilities set the threshold, the best parser's margin, the grammar's weight and the confidence.
        choice = self._decide(truth, probability, bool(folds))
        self._held_out = _HeldOut(first_by_fold, by_fold, probability, choice)
        self.trust_ = self.first_stage_.stage.weights[CLASSIFIER]
        self.importances_ = self.first_stage_.stage.importances

    def _decide(
        self, truth: Truth, probability: NDArray, is_held_out: bool, earlier: Earlier | None = None
    ) -> Choice:
        """Learn how to turn held-out probabilities into trees, and give those. One tree cannot be held out."""
        old, share = (earlier.model, earlier.step(truth.batch).share) if earlier else (None, 1.0)
        rule, self.threshold_ = DecisionRule.fit(truth, probability, self.best_parser_, self.threshold)
        if old and old.decision_.best_parser == rule.best_parser:
            rule.margin += (1 - share) * (old.decision_.margin - rule.margin)
        plain = rule.choose(truth.batch, probability, self.threshold_)
        assert plain.scores is not None
        grammar, decode_held_out = learn_grammar(
            plain.scores, truth, is_auto(self.threshold), None, old and old.counted_grammar_, share
        )
        adopt_grammar(self, grammar)
        chosen = decode_held_out(in_force) if (in_force := grammar_of(self)) else plain.chosen
        if old:
            self.decision_ = rule.calibrated_after(old.decision_, truth, probability, chosen)
        else:
            self.decision_ = rule.calibrated_on(truth, probability, chosen)
        alone = truth.batch.votes[:, truth.batch.parsers.index(self.best_parser_)] > 0
        self.held_out_f1_: float | None = truth.score(chosen) if is_held_out else None
        self.gain_: Gain | None = (
            gain_over(truth.counts(chosen), truth.counts(alone)) if is_held_out else None
        )
        return Choice(truth.batch, chosen)

    def _go_on(self, earlier: Earlier, data: TrainingData) -> Trial | None:
        return add_later_stage(self, earlier, data)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray:
        """The names of the columns that the classifier sees, and then any more that the scorers' stage does."""
        self._check(ready=True)
        names = dict.fromkeys(name for stage in self._stages() for name in stage.features)
        return np.array(list(names), dtype=object)

    def _learn(self, batch: Batch, truth: Truth | None, with_grammar: bool = True, **options: Any) -> HeldOut:
        """``learn`` fits the grammar too, since only it has the held-out probabilities."""
        super()._learn(batch, truth, False, **options)
        first, scorers, *_ = self.__dict__.pop("_held_out", ([], []))
        folds = common_folds([first, *scorers], len(batch)) if first else []
        return [(rows, self._assembled(reranker, stage, rest)) for rows, ((reranker, stage), *rest) in folds]

    def _predictor(self) -> StackPredictor:
        scorers = [
            prepare_scorer(*pair) for pair in zip(self.scorers_, chain(self.scorers or (), repeat(None)))
        ]
        return self._assembled(self.reranker_, self.first_stage_, scorers)

    def _assembled(self, reranker: Any, first_stage: FirstStage, scorers: Sequence[Any]) -> StackPredictor:
        return StackPredictor(
            self._reranking(reranker),
            first_stage,
            scorers,
            self.second_stage_,
            list(map(self._ready, self.later_stages_)),
            self.decision_,
            self.n_best,
            tuned(self, "threshold", None),
            grammar_of(self),
            self.parser_f1_,
        )

    def _ready(self, stage: LaterStage) -> LaterStage:
        return replace(stage, reranker=self._reranking(stage.reranker))

    def _reranking(self, reranker: MaxEntReranker | None) -> Any:
        return reranker and copy(reranker).set_params(n_best=self.n_best)._predictor()

    def set_params(self, **params: Any) -> Self:
        """Set parameters. ``device`` and ``embeddings`` are those of the first scorer."""
        own = {
            f"scorers__0__{key}" if key in PER_RUN and self.scorers else key: x for key, x in params.items()
        }
        return super().set_params(**own)

    def _fit_scorers(
        self, truth: Truth, folds: Folds, groups: Groups | None, extra_trees: Trees | None
    ) -> tuple[list[Any], list[HeldOut]]:
        def split(count: int | None) -> Folds:
            return folds_of(truth, count, groups) if count and isinstance(self.cv, Integral | None) else folds

        extra = [] if extra_trees is None else gold_forests(extra_trees, truth.batch.conventions.bare())
        scorers = [clone(scorer, safe=False) for scorer in self.scorers or ()]
        ours = [scorer for scorer in scorers if isinstance(scorer, Estimator)]
        for scorer in ours:
            scorer.set_params(n_jobs=scorer.n_jobs or self.n_jobs, conventions=self.conventions)
        by_fold = [fit_scorer(scorer, truth.trees, extra, split) for scorer in scorers]
        for scorer in ours:
            scorer.set_params(n_jobs=None)  # the cores of this run are no part of the model
        return scorers, by_fold

    def _check(self, ready: bool = False) -> None:
        super()._check(ready)
        for scorer in self.scorers_ if is_fitted(self) else self.scorers or ():
            if isinstance(scorer, Estimator):
                scorer._check()

    def _stages(self) -> list[Stage]:
        return [part.stage for part in (self.first_stage_, self.second_stage_) if part]

    def _summary(self) -> Summary:
        tables = [importance_table(stage.features, stage.importances) for stage in self._stages()]
        for table in tables[1:]:
            table.title += " in the scorers' stage"
        ours = (scorer for scorer in self.scorers_ if isinstance(scorer, Estimator))
        tables += [table for scorer in ours for table in scorer._summary().tables]
        for number, later in enumerate(self.later_stages_, 1):
            tables.append(
                Table(f"The blend of warm start {number}", ["term", "weight"], list(later.weights.items()), 3)
            )
        gain = getattr(self, "gain_", None)
        parts = filter(
            None, [self.reranker_, *self.scorers_, *(later.reranker for later in self.later_stages_)]
        )
        words = [part._summary().words if isinstance(part, Estimator) else Words.ANY for part in parts]
        return Summary(
            tables, in_words(gain, self.best_parser_) if gain else None, words=max([Words.NONE, *words])
        )


def fit_first_stage(
    stacker: StackedCombiner, truth: Truth, folds: Folds
) -> tuple[MaxEntReranker | None, FirstStage, HeldOut, NDArray]:
    """By the settings of ``stacker``: the reranker, the first stage, each fold's two, and held-out probabilities."""
    reranker, reranked, by_fold = None, None, HeldOut()
    if stacker.reranker:
        is_default = not isinstance(stacker.reranker, MaxEntReranker)
        reranker = (
            MaxEntReranker(NEUTRAL_C, max_candidates=_CANDIDATES) if is_default else clone(stacker.reranker)
        )
        reranker.set_params(n_best=stacker.n_best, n_jobs=stacker.n_jobs, conventions=stacker.conventions)
        reranked, by_fold = train_reranker(reranker, truth, folds, quickly=is_default)
        reranker.set_params(n_jobs=None)
    first, stages, probability = FirstStage.fit(
        stacker.classifier, truth, reranked, folds, stacker.n_best, stacker.n_jobs
    )
    pairs = [(rows, (by_fold[i][1] if by_fold else None, stage)) for i, (rows, stage) in enumerate(stages)]
    return reranker, first, pairs, probability
