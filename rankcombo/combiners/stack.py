"""Stacking: a learned probability for every bracket."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone

from rankcombo.base import parameters
from rankcombo.base.confidence import ConfidentCombiner
from rankcombo.base.estimator import Estimator
from rankcombo.base.folds import CV, Folds, make_folds
from rankcombo.base.parameters import either, one_of
from rankcombo.base.validating import ValidatingCombiner
from rankcombo.chart.batch import Batch
from rankcombo.chart.gain import best_parser, gain_over, in_words
from rankcombo.chart.truth import Truth, f_score
from rankcombo.combiners.consensus import SAMPLE
from rankcombo.combiners.reparse import ConstituentReparser
from rankcombo.combiners.second_stage import fit_second_stage, second_probability
from rankcombo.decode.brackets import most_expected_f1
from rankcombo.decode.choice import Choice
from rankcombo.io.objects import gold_forests
from rankcombo.io.sentence import Sentence
from rankcombo.rerank.maxent import NEUTRAL_C, MaxEntReranker
from rankcombo.stacking import classifier
from rankcombo.stacking.blending import HALF_TRUST, Examples, fit_stage
from rankcombo.stacking.calibration import calibrated, expit, fit_curve
from rankcombo.stacking.columns import importance_table
from rankcombo.stacking.evidence import Evidence
from rankcombo.stacking.released import stacker_1
from rankcombo.stacking.scorers import HeldOut, fit_scorer, titles
from rankcombo.trees import Forest
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.tables import Table

_CANDIDATES = 50  # trees of a sentence, for the default reranker
_LEAST_THRESHOLD = 0.2  # however poor the parsers are
_CAUTION_BY_GAIN = [0.0, 0.004], [0.12, 0.0]  # held-out gains in F1, and the margins that they call for


def _are_scorers(value: Any) -> bool:
    return isinstance(value, list | tuple | None) and all(
        hasattr(own, "fit") and hasattr(own, "weigh") for own in value or ()
    )


class StackedCombiner(ValidatingCombiner, ConfidentCombiner):
    """Give every candidate bracket a probability, and return the tree with the highest expected F1.

    The classifier sees each parser's vote and n-best marginals, the votes for rival brackets, the bracket's
    label, parent, edge tags and size, each parser's agreement with the rest on the sentence, and the marginals
    of a reranker. Its log odds are blended with the weighted vote's and the consensus's, in a proportion set on
    held-out folds, so with few gold trees it falls back on those. ``predict_confidence`` gives calibrated
    probabilities, and each sentence's expected F1.

    Parameters
    ----------
    classifier : scikit-learn classifier, optional
        By default gradient boosting, which is saved as plain data. Any other needs ``trusted=True`` to load.
    reranker : bool or MaxEntReranker
        Whether to train a reranker as a further voter, or the one to train. It takes most of the time.
    scorers : list, optional
        Models that judge brackets from the words alone, such as :class:`SpanScorer`. A second stage weighs their
        held-out opinions against the first stage's.
    threshold : "auto" or float
        The probability that a bracket needs. ``"auto"`` is half the held-out F1, which maximises expected F1.
    n_best : int, optional
    cv : int, splitter or list of splits
        Folds for the held-out predictions.
    n_jobs : int, optional
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    held_out_f1_, threshold_ : float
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

    parameter_rules = {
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
        conventions: ConventionsLike = None,
    ) -> None:
        self.classifier = classifier
        self.reranker = reranker
        self.scorers = scorers
        self.threshold = threshold
        self.n_best = n_best
        self.cv = cv
        self.n_jobs = n_jobs
        self.conventions = conventions

    def fit(self, X: Any, y: Any = None, groups: Any = None, extra_trees: Any = None) -> Self:
        """``groups`` names each sentence's document, so that no document is on both sides of a fold.

        ``extra_trees`` are gold trees with no parser output, such as the parsers' own training set, for the scorers.
        """
        if extra_trees is not None and not self.scorers:
            raise RankcomboError(
                "extra trees only train scorers. Give scorers=[rc.SpanScorer()], or --neural."
            )
        for scorer in self.scorers if isinstance(self.scorers, list | tuple) else ():
            getattr(scorer, "check_settings", list)()
        batch, truth = self.training_data(X, y)
        assert truth is not None
        extra = [] if extra_trees is None else gold_forests(extra_trees, batch.conventions)

        def split(parts: int | None) -> Folds:
            return make_folds(
                len(batch), parts if parts and isinstance(self.cv, Integral) else self.cv, groups
            )

        self.fit_folds(truth, split(None), extra, split)
        return self

    def learn(self, batch: Batch, truth: Truth | None, groups: Any = None) -> None:
        assert truth is not None
        self.fit(batch.sentences, truth.trees, groups) if self.scorers else super().learn(
            batch, truth, groups
        )

    def fit_folds(
        self,
        truth: Truth,
        folds: Folds,
        extra: Sequence[Forest] = (),
        split: Callable[..., Folds] | None = None,
    ) -> None:
        self.scorers_, self.second_stage_ = [clone(scorer, safe=False) for scorer in self.scorers or ()], None
        held_out = [
            self._fit_scorer(scorer, truth, extra, split or (lambda _: folds)) for scorer in self.scorers_
        ]
        probability = self.fit_first_stage(truth, folds)
        self.best_parser_ = best_parser(truth)[0]
        names = titles(self.scorers_)
        if held_out and (
            found := fit_second_stage(self.classifier, truth, probability, held_out, names, self.n_jobs)
        ):
            self.second_stage_, truth, probability = found
        self._calibrate(truth, probability)

    def _fit_scorer(self, scorer: Any, truth: Truth, extra: Sequence[Forest], split: Any) -> HeldOut:
        if not isinstance(scorer, Estimator):
            return fit_scorer(scorer, truth.trees, extra, split)
        scorer.set_params(n_jobs=scorer.n_jobs or self.n_jobs, conventions=self.conventions)
        held_out = fit_scorer(scorer, truth.trees, extra, split)
        scorer.n_jobs = None
        return held_out

    def fit_first_stage(self, truth: Truth, folds: Folds) -> NDArray:
        """Fit on the parsers' evidence, and return each bracket's held-out probability."""
        batch = truth.batch
        self._fit_voters(truth)
        self.reranker_, reranked = None, None
        if self.reranker:
            own = isinstance(self.reranker, MaxEntReranker)
            self.reranker_ = (
                clone(self.reranker) if own else MaxEntReranker(NEUTRAL_C, max_candidates=_CANDIDATES)
            )
            self.reranker_.set_params(n_best=self.n_best, n_jobs=self.n_jobs, conventions=self.conventions)
            reranked = self.reranker_.fit_folds(truth, folds, folds, quickly=not own)
            self.reranker_.n_jobs = None
        evidence = self._evidence(batch, reranked)
        shortlist, names = evidence.shortlist, list(evidence.columns)
        examples = Examples(
            names,
            evidence.rows(names),
            evidence.symbols,
            evidence.simple,
            evidence.support,
            shortlist.sentence,
            truth.right[shortlist.rows],
        )
        safe = [1.0, 0.0, 0.0]
        stage = fit_stage(self.classifier, examples, safe, folds, self.n_jobs)
        self.feature_names_, self.classifier_, self.importances_ = names, stage.classifier, stage.importances
        self.trust_, self.vote_weight_, self.consensus_weight_, self.bias_ = stage.weights
        self.parsers_ = batch.parsers
        return shortlist.everywhere(expit(stage.held_out))

    def _fit_voters(self, truth: Truth) -> None:
        """The two votes that need few gold trees: a weighted one, and the consensus with measured accuracies."""
        batch, sample = truth.batch, truth.sample(SAMPLE)
        vote = ConstituentReparser(0.5, n_best=self.n_best).fit_batch(sample.batch, sample)
        self.priors_ = dict(zip(batch.parsers, truth.parser_priors().tolist()))
        self.alpha_, self.with_lists_ = float(vote.alphas_for(batch)[0]), batch.has_lists
        self.accuracies_ = dict(zip(batch.parsers, truth.parser_scores(answered_only=True).tolist()))
        self.consensus_ = None

    def _calibrate(self, truth: Truth, probability: NDArray) -> None:
        batch = truth.batch
        rough = truth.score(most_expected_f1(batch, probability).chosen)
        automatic = max(rough / 2, _LEAST_THRESHOLD)
        self.threshold_ = automatic if isinstance(self.threshold, str) else float(self.threshold)
        alone = batch.votes[:, batch.parsers.index(self.best_parser_)] > 0
        self.caution_ = 0.0
        if isinstance(self.threshold, str):
            gain = truth.score(self._decode(batch, probability).chosen) - truth.score(alone)
            self.caution_ = float(np.interp(gain, *_CAUTION_BY_GAIN)) * len(batch) / (len(batch) + HALF_TRUST)
        choice = self._decode(batch, probability)
        chosen = choice.chosen
        self.held_out_f1_, self.gain_ = (
            truth.score(chosen),
            gain_over(truth.counts(chosen), truth.counts(alone)),
        )
        self.bracket_curve_ = fit_curve(probability[chosen], truth.right[chosen])
        f1 = f_score(*truth.counts(chosen).T)
        self.sentence_curve_ = fit_curve(np.asarray(choice.confidence), f1)

    def _decode(self, batch: Batch, probability: NDArray) -> Choice:
        """Where combining gains little, the best parser is overruled only by a margin."""
        leaning: NDArray | float = 0.0
        if self.caution_:
            best = batch.parsers.index(self.best_parser_)
            leaning = (
                self.caution_ * (2 * batch.votes[:, best] - 1) * batch.answered[batch.bracket_sentence, best]
            )
        return most_expected_f1(batch, probability, self.threshold_ - leaning)

    def advice(self) -> str | None:
        return in_words(self.gain_, self.best_parser_) if hasattr(self, "gain_") else None

    def _evidence(self, batch: Batch, reranked: NDArray | None) -> Evidence:
        priors = parameters.as_vector(self.priors_, batch.parsers, "priors")
        return Evidence(
            batch,
            priors,
            self.alpha_,
            self.n_best,
            self.with_lists_,
            reranked,
            self.consensus_ and self.consensus_.probability(batch),
        )

    def upgrade(self, version: int) -> None:
        if version < 2 and hasattr(self, "parsers_"):
            self.feature_names_ = stacker_1(
                self.parsers_, self.with_lists_.tolist(), self.reranker_ is not None
            )
            self.importances_, self.consensus_, self.consensus_weight_, self.caution_ = {}, None, 0.0, 0.0
            self.scorers_, self.second_stage_ = [], None

    def get_feature_names_out(self, input_features: Any = None) -> NDArray:
        """The names of the columns that the classifier sees, and then any more that the scorers' stage does."""
        self.check_ready()
        return np.array(
            list(dict.fromkeys([*self.feature_names_, *(self.second_stage_ or {}).get("features", ())])),
            dtype=object,
        )

    def describe(self) -> list[Table]:
        tables = [importance_table(self.feature_names_, self.importances_)]
        if self.second_stage_:
            tables.append(importance_table(self.second_stage_["features"], self.second_stage_["importances"]))
            tables[-1].title += " in the scorers' stage"
        return tables + [
            table for own in self.scorers_ if isinstance(own, Estimator) for table in own.describe()
        ]

    def for_stream(self, head: Sequence[Sentence]) -> Self:
        runner = copy(self)
        runner.reranker_ = self.reranker_ and self.reranker_.for_stream(head).set_params(n_best=self.n_best)
        runner.scorers_ = [own.prepared() if hasattr(own, "prepared") else own for own in self.scorers_]
        return runner

    def choose(self, batch: Batch) -> Choice:
        evidence = self._evidence(batch, self.reranker_.weigh(batch) if self.reranker_ else None)
        log_odds = classifier.log_odds(self.classifier_, evidence.rows(self.feature_names_), evidence.symbols)
        blend = self.trust_ * log_odds + evidence.simple @ [
            self.vote_weight_,
            self.consensus_weight_,
            self.bias_,
        ]
        probability = evidence.shortlist.everywhere(expit(blend))
        if self.second_stage_:
            batch, probability = second_probability(self.second_stage_, batch, probability, self.scorers_)
        choice = self._decode(batch, probability)
        choice.probability = calibrated(probability, self.bracket_curve_)
        choice.confidence = calibrated(np.asarray(choice.confidence), self.sentence_curve_)
        return choice
