"""Combining with whatever is known of the parsers. ``consensus.trust`` holds the model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rankcombo.base import parameters
from rankcombo.base.confidence import ConfidentCombiner
from rankcombo.base.earlier import Earlier
from rankcombo.base.estimator import conventions_of, grammar_of
from rankcombo.base.fitting import learn_afresh
from rankcombo.base.folds import HeldOut
from rankcombo.base.hooks import Needs, Summary
from rankcombo.base.method import fit_grammar, is_fitted, learned, tuned
from rankcombo.base.training_data import TrainingData
from rankcombo.base.warm import WarmCombiner, join_grammar
from rankcombo.chart.batch import Batch, parsers_of
from rankcombo.chart.checked import Checked
from rankcombo.chart.truth import Truth, f_score
from rankcombo.consensus.accuracies import as_shares
from rankcombo.consensus.predictor import ConsensusPredictor
from rankcombo.consensus.priors import FEWEST_RANKED
from rankcombo.consensus.trust import Coefficients, Trust, TrustPrior
from rankcombo.io.sentence import Sentence
from rankcombo.persistence.pretrained import load_pretrained
from rankcombo.predict.answers import Answered
from rankcombo.predict.obeying import checked_by
from rankcombo.stacking.columns import importance_table
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.errors import RankcomboError


@cache
def _pretrained() -> TrustPrior:
    return load_pretrained("consensus").model_


class ConsensusCombiner(WarmCombiner, ConfidentCombiner):
    """Weigh the parsers by whatever is known of them, and give each bracket a probability.

    The evidence is how they agree, how steadily each treats the same words, the accuracies that you state, a reader's
    answers to :func:`review`, and gold trees. On under 50 sentences the first two cannot rank the parsers.

    ``fit(X)`` learns from all of ``X``. Without it, ``predict`` learns from 1,000 sentences that are spread over its
    input, or from the first 1,000 if that can be read only once. Answers that are given to ``predict`` are obeyed,
    and also teach it about every other sentence of that call.

    Parameters
    ----------
    threshold : "auto" or float
        The probability that a bracket needs. ``"auto"`` is about half the F1 that the model expects.
    accuracies : dict of parser name to float, optional
        The F1 of some or all of the parsers on one text: all as percentages, or all from 0 to 1. Their differences
        matter most, so state at least two.
    n_jobs : int, optional
    grammar : "auto" or float
        The price of a piece of structure that the grammar has never seen. 0 decodes as if brackets were independent.
    warm_start : bool
        Whether ``fit`` goes on from the last fit, which the new trees then move as far as their number warrants.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    weights_ : dict of parser name to float
    parser_f1_ : dict of parser name to float
        From 0 to 1: on the gold trees, or else as the model expects.
    threshold_, grammar_ : float

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> print(rc.ConsensusCombiner().predict([[good, flat, good]])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    >>> informed = rc.ConsensusCombiner(accuracies={"a": 96, "b": 80, "c": 80})
    >>> print(informed.predict([{"a": good, "b": flat, "c": flat}])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    model_: TrustPrior | None = None  # in place of the shipped one, until the next fit
    parser_f1_: dict[str, float] | None = None
    _live_parameters = ("threshold",)
    _tuned_parameters = ()
    _parameter_rules = {
        "threshold": parameters.THRESHOLD,
        "accuracies": parameters.either(
            parameters.one_of(None), parameters.per_parser(parameters.number(0, 100))
        ),
    }

    def __init__(
        self,
        threshold: float | str = "auto",
        *,
        accuracies: Mapping[str, float] | None = None,
        n_jobs: int | None = None,
        grammar: float | str = "auto",
        warm_start: bool = False,
        conventions: ConventionsLike = None,
    ) -> None:
        self.threshold = threshold
        self.accuracies = accuracies
        self.n_jobs = n_jobs
        self.grammar = grammar
        self.warm_start = warm_start
        self.conventions = conventions

    def _start(self, data: TrainingData, **options: Any) -> None:
        learn_afresh(self, data, answered=data.answered, everything=data.everything)

    def learn(
        self,
        batch: Batch,
        truth: Truth | None,
        answered: Answered | None = None,
        everything: Sequence[Sentence] | None = None,
    ) -> None:
        """``everything`` holds the batch's sentences and those that have no gold tree."""
        sample = batch if everything is None else self._charted(everything)
        self._adopt(*(self.model_ or _pretrained()).fit(sample, self.accuracies))
        self._update(sample, truth, answered)
        self.parser_f1_ = truth.usual_f1() if truth else self._expected_f1(sample)

    def _expected_f1(self, sample: Batch) -> dict[str, float]:
        probability = self.consensus_.choose(sample, self.threshold_).probability
        asked = sample.answered[sample.bracket_sentence]
        f1 = f_score(probability @ sample.votes, probability @ asked, sample.votes.sum(axis=0))
        return {name: x for name, x in zip(sample.parsers, f1.tolist()) if name in sample.heard}

    def _learn(self, batch: Batch, truth: Truth | None, with_grammar: bool = True, **options: Any) -> HeldOut:
        """The grammar is counted on the sentences with no gold tree too."""
        held_out = super()._learn(batch, truth, False, **options)
        if with_grammar:
            checked = set(map(id, batch.sentences))
            rest = [x for x in options.get("everything") or () if id(x) not in checked]
            fit_grammar(self, batch, truth, self._charted(rest) if rest else None)
        return held_out

    def _charted(self, sentences: Sequence[Sentence]) -> Batch:
        return Batch(sentences, conventions_of(self), parsers_of(sentences))

    def _adopt(self, trust: Any, automatic: float | None) -> None:
        self.consensus_, self.weights_ = trust, trust.weights
        if automatic is not None:
            self.threshold_ = automatic if isinstance(self.threshold, str) else float(self.threshold)

    def _update(self, sample: Batch, truth: Truth | None, answered: Answered | None) -> None:
        """An answer counts once, though it is given both to ``fit`` and to ``predict``."""
        checked = [Checked(truth.batch, truth.right, np.ones(len(truth.right)))] if truth else []
        if answered and (new := answered.without(self.answers_)).answers:
            parsers = parsers_of(answered.sentences.values())
            checked.append(checked_by(*new.charted(conventions_of(self), parsers)))
            self.answers_ = [*self.answers_, *new.fingerprints()]
        if checked:
            self._adopt(*self.consensus_.updated(sample, checked))

    def _check_can_go_on(self) -> None:
        if not isinstance(self.consensus_, Trust):
            raise RankcomboError(
                "a consensus from release 0.3 or earlier does not record how sure it is of its weights, so fitting "
                "cannot go on from it. Fit afresh."
            )

    def _fit_both(self, earlier: Earlier, data: TrainingData) -> Self:
        """It learns from answers as they are."""
        (fresh := copy(self))._start(data)
        old, sample = earlier.model, data.sample()
        self.parsers_, self.answers_ = sample.parsers, old.answers_
        pretrained = replace(self.model_ or _pretrained(), classifier=old.consensus_.classifier)
        trust = pretrained.fit(sample, self.accuracies)[0]
        trust = trust.following(
            old.consensus_, earlier.worth / earlier.sentences, len(sample) >= earlier.worth
        )
        self._adopt(*trust.updated(sample, ()))
        self._update(sample, data.truth, data.answered)
        self.parser_f1_ = earlier.step(data.batch).rates(old.parser_f1_ or {}, fresh.parser_f1_ or {})
        join_grammar(self, earlier, data)
        return fresh

    def _updated(self, sample: Sequence[Sentence], answered: Answered | None = None) -> Self:
        """A fitted one learns from the sample as if it were not, and adds what its gold trees taught."""
        model = copy(self)
        if not is_fitted(self):
            batch = Batch(sample, conventions_of(self), parsers_of(sample) or [""])
            learned(model, batch, None, with_grammar=bool(self.grammar), answered=answered)
        elif answered:
            model._update(self._charted(sample), None, answered)
        else:
            batch = Batch([x.select(self.parsers_) for x in sample], conventions_of(self), self.parsers_)
            if batch.heard != batch.parsers:
                return self
            learned(model, batch, None)
            model._adopt(*model.consensus_.knowing(self.consensus_).updated(batch, ()))
        return model

    def get_feature_names_out(self, input_features: Any = None) -> NDArray:
        """The names of the columns that the pretrained classifier sees."""
        return np.array(self._classifier().features, dtype=object)

    def _needs(self) -> Needs:
        return super()._needs()._replace(sample=not is_fitted(self))

    def _predictor(self) -> ConsensusPredictor:
        return ConsensusPredictor(
            self.consensus_, tuned(self, "threshold", None), grammar_of(self), self.parser_f1_
        )

    def _classifier(self) -> Coefficients:
        if is_fitted(self):
            return self.consensus_.classifier
        return (self.model_ or _pretrained()).classifier

    def _check(self, ready: bool = False) -> None:
        super()._check(ready)
        as_shares(self.accuracies or {})

    def _summary(self) -> Summary:
        table = importance_table(self._classifier().features, self._classifier().importances)
        return Summary([table], self._advice(), self._doubt()) if is_fitted(self) else Summary([table])

    def _advice(self) -> str | None:
        if len(self.weights_) < 2:
            return None
        f1 = self.parser_f1_ or dict.fromkeys(self.weights_, 0.0)  # it lacks any parser that never answered
        ranked = sorted(
            self.weights_, key=lambda name: (name not in f1, -self.weights_[name], -f1.get(name, 0))
        )
        listed = ", ".join(
            f"{x} {self.weights_[x]:.2f}" if x in f1 else f"{x} unknown (no trees)" for x in ranked
        )
        evidence = {
            "the stated accuracies": self.accuracies,
            f"{len(self.answers_):,} answer{'s' * (len(self.answers_) != 1)}": self.answers_,
            "the gold trees": self.training_ and self.training_.f1,
        }
        if given := [name for name, value in evidence.items() if value]:
            return f"Weights from {' and '.join(given)}: {listed}."
        return None if self._doubt() else f"Inferred weights: {listed}."

    def _doubt(self) -> str | None:
        is_told = self.accuracies or self.answers_ or (self.training_ and self.training_.f1)
        if len(self.weights_) < 2 or is_told or getattr(self.consensus_, "is_ranked", True):
            return None
        return (
            f"under {FEWEST_RANKED} different sentences are too few to rank the parsers, so they are combined evenly. "
            "Give more at once, state --accuracy, or fit(X) on a larger sample."
        )
