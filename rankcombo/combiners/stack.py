"""Stacking: a learned probability for every bracket."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone

from rankcombo.base import parameters
from rankcombo.base.confidence import ConfidentCombiner
from rankcombo.base.folds import CV, Folds
from rankcombo.base.parameters import either, one_of
from rankcombo.base.validating import ValidatingCombiner
from rankcombo.chart.batch import Batch
from rankcombo.chart.gain import best_parser, gain_over, in_words
from rankcombo.chart.truth import Truth, f_score
from rankcombo.combiners.consensus import SAMPLE, ConsensusCombiner
from rankcombo.combiners.reparse import ConstituentReparser
from rankcombo.decode.brackets import most_expected_f1
from rankcombo.decode.choice import Choice
from rankcombo.io.sentence import Sentence
from rankcombo.rerank.maxent import NEUTRAL_C, MaxEntReranker
from rankcombo.stacking import boosting, classifier
from rankcombo.stacking.calibration import calibrated, expit, fit_curve, logistic_fit, logit
from rankcombo.stacking.columns import importance_table, importances
from rankcombo.stacking.evidence import Evidence
from rankcombo.stacking.released import stacker_1
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.parallel import in_parallel
from rankcombo.utils.progress import progress
from rankcombo.utils.tables import Table

_HALF_TRUST = 200  # sentences, at which the classifier gets half the say that held-out data would give it
_LEAST_THRESHOLD = 0.2  # however poor the parsers are
_PULL = 20.0  # toward the consensus: a sentence's brackets are far from independent evidence
_CAUTION_BY_GAIN = [0.0, 0.004], [0.12, 0.0]  # held-out gains in F1, and the margins that they call for


class StackedCombiner(ValidatingCombiner, ConfidentCombiner):
    """Give every candidate bracket a probability, and return the tree with the highest expected F1.

    The classifier sees each parser's vote and n-best marginals, the votes for rival brackets, the bracket's
    label, parent, edge tags and size, each parser's agreement with the rest on the sentence, and the marginals
    of a reranker. Its log odds are blended with the weighted vote's and the consensus's, in a proportion set on
    held-out folds, so with few gold trees it falls back on those.
    ``predict_confidence`` gives calibrated probabilities, and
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

    def fit_folds(self, truth: Truth, folds: Folds) -> None:
        batch = truth.batch
        self._fit_voters(truth)
        self.reranker_, reranked = None, None
        if self.reranker:
            own = isinstance(self.reranker, MaxEntReranker)
            self.reranker_ = clone(self.reranker) if own else MaxEntReranker(NEUTRAL_C)
            self.reranker_.set_params(n_best=self.n_best, n_jobs=self.n_jobs, conventions=self.conventions)
            reranked = self.reranker_.fit_folds(truth, folds, quickly=not own)
            self.reranker_.n_jobs = None
        evidence = self._evidence(batch, reranked)
        right, sentence = truth.right[evidence.shortlist.rows], evidence.shortlist.sentence
        self.feature_names_ = list(evidence.columns)
        features, symbols = evidence.rows(self.feature_names_), evidence.symbols

        useful = boosting.worth_learning(evidence.support) | (self.classifier is not None)
        parts = [np.ones(len(right), dtype=bool), *(np.isin(sentence, training) for training, _ in folds)]
        tasks = (
            (self.classifier, features[rows & useful], symbols, right[rows & useful], int(rows.sum()))
            for rows in parts
        )
        self.classifier_, *by_fold = progress(
            in_parallel(classifier.train, tasks, self.n_jobs), "classifier", " fits", len(parts)
        )
        held_out = np.zeros(len(right))
        for (_, rest), model in zip(folds, by_fold):
            rows = np.isin(sentence, rest)
            held_out[rows] = classifier.log_odds(model, features[rows], symbols)
        self.importances_ = importances(
            lambda rows: classifier.log_odds(self.classifier_, rows, symbols), features, self.feature_names_
        )
        self._fit_blend(held_out, evidence, right, len(batch))
        self.parsers_ = batch.parsers
        self._calibrate(truth, self._probability(evidence, held_out))

    def _fit_voters(self, truth: Truth) -> None:
        """The two votes that need few gold trees: a weighted one, and the consensus with measured accuracies."""
        batch, sample = truth.batch, truth.sample(SAMPLE)
        vote = ConstituentReparser(n_best=self.n_best).fit_batch(sample.batch, sample)
        self.priors_ = dict(zip(batch.parsers, truth.parser_priors().tolist()))
        self.alpha_, self.with_lists_ = float(vote.alphas_for(batch)[0]), batch.has_lists
        self.accuracies_ = dict(zip(batch.parsers, truth.parser_scores(answered_only=True).tolist()))
        self.consensus_ = None
        if self.n_best is None:  # the consensus reads whole lists
            self.consensus_ = ConsensusCombiner(accuracies=self.accuracies_, conventions=self.conventions)
            self.consensus_.fit_batch(sample.batch, None).forget_the_uninformed()

    def _fit_blend(self, held_out: NDArray, evidence: Evidence, right: NDArray, sentences: int) -> None:
        """With few gold trees the blend stays near the votes alone, and those near the consensus."""
        columns = np.column_stack([held_out, logit(evidence.support), evidence.prior, np.ones(len(right))])
        safe = [0.0, 1.0, 0.0] if self.consensus_ else [1.0, 0.0, 0.0]
        votes_alone = [0.0, *logistic_fit(columns[:, 1:], right, safe, pull=_PULL)]
        both = logistic_fit(columns, right, votes_alone, pull=1.0)
        share = sentences / (sentences + _HALF_TRUST) if both[0] > 0 else 0.0
        blend = share * both + (1 - share) * np.array(votes_alone)
        self.trust_, self.vote_weight_, self.consensus_weight_, self.bias_ = blend.tolist()

    def _calibrate(self, truth: Truth, probability: NDArray) -> None:
        batch = truth.batch
        rough = truth.score(most_expected_f1(batch, probability).chosen)
        automatic = max(rough / 2, _LEAST_THRESHOLD)
        self.threshold_ = automatic if isinstance(self.threshold, str) else float(self.threshold)
        self.best_parser_, alone = best_parser(truth)
        self.caution_ = 0.0
        if isinstance(self.threshold, str):
            gain = truth.score(self._decode(batch, probability).chosen) - truth.score(alone)
            self.caution_ = (
                float(np.interp(gain, *_CAUTION_BY_GAIN)) * len(batch) / (len(batch) + _HALF_TRUST)
            )
        choice = self._decode(batch, probability)
        chosen = choice.chosen
        self.held_out_f1_, self.gain_ = truth.score(chosen), gain_over(truth, chosen, alone)
        self.bracket_curve_ = fit_curve(probability[chosen], truth.right[chosen])
        f1 = f_score(batch.by_sentence(chosen & truth.right), truth.gold, batch.by_sentence(chosen))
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

    def _probability(self, evidence: Evidence, log_odds: NDArray) -> NDArray:
        blend = self.trust_ * log_odds + self.vote_weight_ * logit(evidence.support) + self.bias_
        blend += self.consensus_weight_ * evidence.prior
        return evidence.shortlist.everywhere(expit(blend))

    def upgrade(self, version: int) -> None:
        if version < 2 and hasattr(self, "parsers_"):
            self.feature_names_ = stacker_1(
                self.parsers_, self.with_lists_.tolist(), self.reranker_ is not None
            )
            self.importances_, self.consensus_, self.consensus_weight_, self.caution_ = {}, None, 0.0, 0.0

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
        choice = self._decode(batch, probability)
        choice.probability = calibrated(probability, self.bracket_curve_)
        choice.confidence = calibrated(np.asarray(choice.confidence), self.sentence_curve_)
        return choice
