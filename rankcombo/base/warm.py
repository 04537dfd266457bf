"""Combiners that can go on from their last fit, without its training data.

Such a fit first learns from the new trees alone, and then joins the result to the earlier model. Held-out trees
compare the joined model with both, and if the fresh one is clearly better it is kept.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple, Self

from numpy.typing import ArrayLike, NDArray

from rankcombo.base.combiner import Combiner
from rankcombo.base.earlier import Earlier
from rankcombo.base.fitting import fitting, learn_afresh
from rankcombo.base.folds import HeldOut, by_fold, folds_of
from rankcombo.base.lineage import Lineage, ancestors_through, credit_in, sentences_behind
from rankcombo.base.method import fit_grammar, is_fitted
from rankcombo.base.parameters import one_of
from rankcombo.base.training_data import TrainingData
from rankcombo.chart.gain import gain_over
from rankcombo.chart.truth import Truth
from rankcombo.io.aliases import Groups, Parses, Trees
from rankcombo.predict.answers import AnswersLike
from rankcombo.predict.predictor import Predictor
from rankcombo.trees import Forest
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.state import Origin, set_origin
from rankcombo.utils.version import __version__

_FOLDS = 3
_CLEARLY = 2  # standard errors
_FEWEST_JUDGED = 20  # trees. A handful can agree by chance, and does not outweigh a whole model


class Trial(NamedTuple):
    """A model that was fitted on the new trees alone; and each gold sentence's held-out tree, from both models."""

    fresh: Any
    fresh_trees: Sequence[Forest | None]
    joined_trees: Sequence[Forest | None]


class WarmCombiner(Combiner):
    """A method joins the two models in ``_join``. One that has folds of its own may define ``_go_on``."""

    warm_start: bool
    lineage_: Lineage | None = None
    answers_: Sequence[str] = ()  # the fingerprints of those that it has learned from
    __metadata_request__fit = {"answers": True}
    _parameter_rules = {"warm_start": one_of(True, False)}

    def fit(
        self,
        X: Parses,
        y: Trees | None = None,
        answers: AnswersLike = None,
        *,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Learn from parsers' output and gold trees. With ``warm_start``, go on from the last fit.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The parses, in any form that :meth:`BracketCombiner.fit` takes.
        y : sequence of shape (n_sentences,), optional
            The gold trees, with None for a sentence that has none.
        answers : list of dict, or the path of a file of them, optional
            Answers to :func:`review`, for the consensus or a warm start. The model keeps what they teach, and not
            the answers: to have them obeyed, give them to :meth:`predict` too.
        sample_weight : array of shape (n_sentences,), optional
            How many times each sentence counts: 0 leaves it out, and 2 repeats it.

        Returns
        -------
        self
        """
        fit_or_go_on(self, X, y, None, sample_weight, answers)
        return self

    def _start(self, data: TrainingData, **options: Any) -> None:
        """Fit with no earlier model."""
        if data.answered:
            raise RankcomboError(
                "only the consensus learns from answers with no earlier model. Fit on gold trees first, and then "
                "give the answers to a warm start (fit --from)."
            )
        learn_afresh(self, data, **options)

    def _check_can_go_on(self) -> None:
        """Refuse a fitted model that does not hold enough."""

    def _join(self, earlier: Earlier, data: TrainingData) -> None:
        """Bring the earlier model into the values that were just fitted on the new trees."""
        raise NotImplementedError

    def _fit_both(self, earlier: Earlier, data: TrainingData) -> Self:
        """Fit on the new trees alone, and join that to the earlier model. Return it as it was before joining."""
        data = data.with_answers_as_trees(earlier)
        learn_afresh(self, data)
        fresh = copy(self)
        self._join(earlier, data)
        return fresh

    def _go_on(self, earlier: Earlier, data: TrainingData) -> Trial | None:
        """Fit from the earlier model. There is no trial without gold trees to hold out."""
        unfitted, fresh = copy(self), self._fit_both(earlier, data)
        if not (folds := data.truth and folds_of(data.truth, _FOLDS, data.groups)):
            return None
        # A splitter or a list of splits suits all the trees, and not a fold's.
        if not isinstance(getattr(self, "cv", None), Integral | None):
            unfitted.set_params(cv=_FOLDS)

        def both_without(seen: NDArray) -> tuple[Predictor, Predictor]:
            alone = (joined := copy(unfitted))._fit_both(earlier, data.take(seen))
            return alone._predictor(), joined._predictor()

        pairs = by_fold(both_without, lambda seen, _: (seen,), folds)
        data.held_out = [(rows, joined) for rows, (_, joined) in pairs]
        alone = [(rows, alone) for rows, (alone, _) in pairs]
        return Trial(fresh, _held_out_trees(alone, data.truth), _held_out_trees(data.held_out, data.truth))


class ValidatingCombiner(WarmCombiner):
    """One that cross-validates as it fits. Its ``learn`` also takes ``groups``."""

    cv: Any
    _tuned_parameters = None

    def fit(  # type: ignore[override]
        self,
        X: Parses,
        y: Trees | None = None,
        groups: Groups | None = None,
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
        answers : list of dict, or the path of a file of them, optional
            Answers to :func:`review`, for a warm start.
        sample_weight : array of shape (n_sentences,), optional
            How many times each sentence counts: 0 leaves it out, and 2 repeats it within its fold.

        Returns
        -------
        self
        """
        fit_or_go_on(self, X, y, groups, sample_weight, answers)
        return self


def is_warm(method: WarmCombiner) -> bool:
    return getattr(method, "warm_start", False) is True and is_fitted(method)


def fit_or_go_on(
    method: WarmCombiner,
    X: Parses,
    y: Trees | None,
    groups: Groups | None,
    sample_weight: ArrayLike | None,
    answers: AnswersLike,
    **options: Any,
) -> TrainingData:
    """Do the work of ``fit``. The ``options`` are for a fit with no earlier model."""
    if not is_warm(method):
        with fitting(method, X, y, groups, sample_weight, answers) as data:
            method._start(data, **options)
        return data
    method._check_can_go_on()
    ancestors = ancestors_through(method)
    earlier = Earlier(copy(method), sentences_behind(method))
    with fitting(method, X, y, groups, sample_weight, answers) as data:
        _keep_what_is_new(data, earlier)
        lineage = Lineage(ancestors, earlier.sentences + data.checked_count())
        method.lineage_ = _judged(method, method._go_on(earlier, data), earlier, data, lineage)
        kept = () if method.lineage_.forgone_gain else earlier.model.answers_
        method.answers_ = [*kept, *(data.answered.fingerprints() if data.answered else ())]
    set_origin(method, Origin(__version__, credit_in(ancestors[-1]["notes"])))
    return data


def join_grammar(method: WarmCombiner, earlier: Earlier, data: TrainingData, **settings: Any) -> None:
    share = earlier.step(data.batch).share if data.truth else 0.0  # only gold trees can tune it
    fit_grammar(method, data.batch, data.truth, None, earlier.model.counted_grammar_, share, **settings)


def _held_out_trees(held_out: HeldOut, truth: Truth) -> list[Forest | None]:
    trees = {
        i: tree
        for rows, predictor in held_out
        for i, tree in zip(rows.tolist(), predictor.choose(truth.take(rows).batch).trees())
    }
    return [trees.get(i) for i in range(len(truth.batch))]


def _judged(
    method: WarmCombiner, trial: Trial | None, earlier: Earlier, data: TrainingData, lineage: Lineage
) -> Lineage:
    """Record the held-out gains, and take the fresh model if it is clearly the better."""
    if trial is None:
        return lineage
    systems = trial.joined_trees, trial.fresh_trees, earlier.choose(data.batch).trees()
    kept, fresh, old = map(data.truth.counts_of_trees, systems)
    lead = gain_over(fresh, kept)
    if len(data.batch) >= _FEWEST_JUDGED and lead["gain"] > _CLEARLY * lead["error"]:
        method.__dict__.clear()
        method.__dict__.update(vars(trial.fresh))
        lineage.forgone_gain = gain_over(kept, fresh)
        kept, data.held_out = fresh, []
    return replace(lineage, gain_over_earlier=gain_over(kept, old), gain_over_fresh=gain_over(kept, fresh))


def _keep_what_is_new(data: TrainingData, earlier: Earlier) -> None:
    """Drop the answers that were learned before, and those that a gold tree outranks."""
    if set(data.batch.parsers).isdisjoint(earlier.model.parsers_):
        raise RankcomboError(
            f"the earlier model has none of these parsers. Name them as it does, among "
            f"{', '.join(map(str, earlier.model.parsers_))}, or fit afresh."
        )
    if answered := data.answered:
        checked = set(data.batch.sentences if data.truth else ())
        new = answered.without(earlier.model.answers_).only(
            lambda number, _: answered.sentences[number] not in checked
        )
        data.answered = new if new.answers else None
    if not (data.truth or data.answered) and (answered or earlier.model._needs().gold):
        raise RankcomboError(
            "there is nothing new to learn from. Give gold trees, or answers that it has not had."
        )
