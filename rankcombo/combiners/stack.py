"""Stacking: a learned probability for every bracket."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.base import clone

from rankcombo.base import parameters
from rankcombo.base.confidence import ConfidentCombiner
from rankcombo.base.folds import CV, Folds
from rankcombo.base.parameters import either, one_of
from rankcombo.base.validating import ValidatingCombiner
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth, f_score
from rankcombo.combiners.reparse import ConstituentReparser
from rankcombo.decode.brackets import most_expected_f1
from rankcombo.decode.choice import Choice
from rankcombo.io.sentence import Sentence
from rankcombo.rerank.maxent import NEUTRAL_C, MaxEntReranker
from rankcombo.stacking import classifier
from rankcombo.stacking.calibration import calibrated, fit_curve, logistic_fit, logit
from rankcombo.stacking.columns import importance_table, importances
from rankcombo.stacking.evidence import Evidence
from rankcombo.stacking.released import stacker_1
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.parallel import in_parallel
from rankcombo.utils.progress import progress
from rankcombo.utils.tables import Table

_HALF_TRUST = 200  # sentences, at which the classifier gets half the say that held-out data would give it
_LEAST_THRESHOLD = 0.2


class StackedCombiner(ValidatingCombiner, ConfidentCombiner):
    """Give every candidate bracket a probability, and return the tree with the highest expected F1.

    The classifier sees each parser's vote and n-best marginals, the votes for rival brackets, the bracket's
    label, parent, edge tags and size, each parser's agreement with the rest on the sentence, and the marginals
    of a reranker. Its log odds are blended with the weighted vote's, in a proportion set on held-out folds, so
    with few gold trees it falls back on that vote. ``predict_confidence`` gives calibrated probabilities, and
    each sentence's expected F1.

    Parameters
    ----------
    classifier : scikit-learn classifier, optional
        By default gradient boosting, which is saved as plain data. Any other needs ``trusted=True`` to load.
    reranker : bool or MaxEntReranker
        Whether to train a reranker as a further voter, or the one to train. It takes most of the time.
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
        "threshold": parameters.THRESHOLD,
        "n_best": parameters.N_BEST,
        "cv": CV,
    }

    def __init__(
        self,
        classifier: Any = None,
        *,
        reranker: bool | MaxEntReranker = True,
        threshold: float | str = "auto",
        n_best: int | None = None,
        cv: Any = 4,
        n_jobs: int | None = None,
        conventions: ConventionsLike = None,
    ) -> None:
        self.classifier = classifier
        self.reranker = reranker
        self.threshold = threshold
        self.n_best = n_best
        self.cv = cv
        self.n_jobs = n_jobs
        self.conventions = conventions

    def cross_fit(self, truth: Truth, folds: Folds) -> NDArray:
        return self.fit_folds(truth, folds)

    def fit_folds(self, truth: Truth, folds: Folds) -> NDArray:
        batch = truth.batch
        vote = ConstituentReparser(n_best=self.n_best).fit_batch(batch, truth)
        self.priors_, self.alpha_ = vote.priors_, float(vote.alphas_for(batch)[0])
        self.with_lists_ = batch.has_lists
        self.reranker_, reranked = None, None
        if self.reranker:
            chosen = (
                clone(self.reranker)
                if isinstance(self.reranker, MaxEntReranker)
                else MaxEntReranker(NEUTRAL_C)
            )
            self.reranker_ = chosen.set_params(
                n_best=self.n_best, n_jobs=self.n_jobs, conventions=self.conventions
            )
            reranked = chosen.fit_folds(truth, folds)
        evidence = self._evidence(batch, reranked)
        right, sentence = truth.right[evidence.shortlist.rows], evidence.shortlist.sentence

        parts = [np.ones(len(right), dtype=bool), *(np.isin(sentence, training) for training, _ in folds)]
        self.feature_names_ = list(evidence.columns)
        features, symbols = evidence.rows(self.feature_names_), evidence.symbols
        tasks = ((self.classifier, features[rows], symbols, right[rows]) for rows in parts)
        trained = progress(
            in_parallel(classifier.train, tasks, self.n_jobs), "classifier", " fits", len(parts)
        )
        self.classifier_, *by_fold = trained
        held_out = np.zeros(len(right))
        for seen, model in zip(parts[1:], by_fold):
            held_out[~seen] = classifier.log_odds(model, features[~seen], symbols)
        self.importances_ = importances(
            lambda rows: classifier.log_odds(self.classifier_, rows, symbols), features, self.feature_names_
        )
        self._fit_blend(held_out, evidence.support, right, len(batch))
        self.parsers_ = batch.parsers
        return self._calibrate(truth, self._probability(evidence, held_out))

    def _fit_blend(self, held_out: NDArray, support: NDArray, right: NDArray, sentences: int) -> None:
        columns = np.column_stack([held_out, logit(support), np.ones(len(right))])
        vote_alone = [0.0, *logistic_fit(columns[:, 1:], right, [1.0, 0.0], pull=1.0)]
        both = logistic_fit(columns, right, vote_alone, pull=1.0)
        share = sentences / (sentences + _HALF_TRUST) if both[0] > 0 else 0.0
        self.trust_, self.vote_weight_, self.bias_ = (
            share * both + (1 - share) * np.array(vote_alone)
        ).tolist()

    def _calibrate(self, truth: Truth, probability: NDArray) -> NDArray:
        batch = truth.batch
        rough = truth.score(most_expected_f1(batch, probability).chosen)
        self.threshold_ = (
            max(rough / 2, _LEAST_THRESHOLD) if isinstance(self.threshold, str) else float(self.threshold)
        )
        choice = most_expected_f1(batch, probability, self.threshold_)
        chosen = choice.chosen
        self.held_out_f1_ = truth.score(chosen)
        self.bracket_curve_ = fit_curve(probability[chosen], truth.right[chosen])
        f1 = f_score(batch.by_sentence(chosen & truth.right), truth.gold, batch.by_sentence(chosen))
        self.sentence_curve_ = fit_curve(np.asarray(choice.confidence), f1)
        return chosen

    def _evidence(self, batch: Batch, reranked: NDArray | None) -> Evidence:
        priors = parameters.as_vector(self.priors_, batch.parsers, "priors")
        return Evidence(batch, priors, self.alpha_, self.n_best, self.with_lists_, reranked)

    def _probability(self, evidence: Evidence, log_odds: NDArray) -> NDArray:
        blend = self.trust_ * log_odds + self.vote_weight_ * logit(evidence.support) + self.bias_
        return evidence.shortlist.everywhere(expit(blend))

    def upgrade(self, version: int) -> None:
        if version < 2 and hasattr(self, "parsers_"):
            self.feature_names_ = stacker_1(
                self.parsers_, self.with_lists_.tolist(), self.reranker_ is not None
            )
            self.importances_ = {}

    def get_feature_names_out(self, input_features: Any = None) -> NDArray:
        """The names of the columns that the classifier sees."""
        self.check_ready()
        return np.array(self.feature_names_, dtype=object)

    def describe(self) -> list[Table]:
        return [importance_table(self.feature_names_, self.importances_)]

    def for_stream(self, head: Sequence[Sentence]) -> Self:
        runner = copy(self)
        runner.reranker_ = self.reranker_ and self.reranker_.for_stream(head).set_params(n_best=self.n_best)
        return runner

    def choose(self, batch: Batch) -> Choice:
        evidence = self._evidence(batch, self.reranker_.weigh(batch) if self.reranker_ else None)
        probability = self._probability(
            evidence,
            classifier.log_odds(self.classifier_, evidence.rows(self.feature_names_), evidence.symbols),
        )
        choice = most_expected_f1(batch, probability, self.threshold_)
        choice.probability = calibrated(probability, self.bracket_curve_)
        choice.confidence = calibrated(np.asarray(choice.confidence), self.sentence_curve_)
        return choice
