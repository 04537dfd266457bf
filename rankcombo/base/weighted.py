"""Fit Fossum and Knight's distribution over parses: a prior for each parser, and a softmax over its list."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from rankcombo.base import parameters
from rankcombo.base.combiner import Combiner
from rankcombo.base.earlier import Step
from rankcombo.base.hooks import Needs
from rankcombo.base.method import tuned
from rankcombo.base.parameters import ALPHAS, is_auto, maximise, maximise_each
from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.chart.truth import Truth
from rankcombo.decode.brackets import chosen_above
from rankcombo.predict.lists import Distribution
from rankcombo.predict.predictor import as_vector

Alpha = float | str | Mapping[str, float]
Weights = str | Mapping[str, float]
_BOOSTS = (1.0, 1.5, 2.0, 3.0, 5.0, 1000.0)  # the last leaves the best parser alone wherever it has a parse


def fit_priors(setting: Weights, batch: Batch, truth: Truth | None) -> dict[str, float]:
    if isinstance(setting, Mapping):
        priors = as_vector(setting, batch.parsers, "priors")
    elif setting == "wins":
        assert truth is not None
        priors = truth.parser_priors(head_start=0)
    else:
        priors = truth.parser_priors() if truth and is_auto(setting) else np.ones(len(batch.parsers))
    return dict(zip(batch.parsers, (priors / (priors.sum() or 1)).tolist()))


def best_boost(truth: Truth, score: Callable[[NDArray], float]) -> NDArray:
    """A factor on each parser's weight, which is above 1 only for the best parser. ``score`` judges such factors.

    Weights that follow the parsers' records cannot let one far better parser overrule all the rest.
    """
    is_best = np.arange(len(truth.batch.parsers)) == truth.parser_scores().argmax()
    return np.where(is_best, maximise(lambda boost: score(np.where(is_best, boost, 1.0)), _BOOSTS, 1.0), 1.0)


def boost_priors(weigher: PriorWeigher, truth: Truth, score: Callable[[], float]) -> bool:
    """Whether ``priors_`` changed. ``score`` judges the weigher as it stands."""
    parsers, priors = truth.batch.parsers, as_vector(weigher.priors_, truth.batch.parsers, "priors")

    def boosted(factors: NDArray) -> float:
        weigher.priors_ = dict(zip(parsers, (priors * factors / (priors @ factors)).tolist()))
        return score()

    if not is_auto(weigher.priors) or len(parsers) < 2:
        return False
    boosted(factors := best_boost(truth, boosted))
    return bool(factors.max() > 1)


def best_threshold(
    truth: Truth, support: NDArray, setting: float | str, beta: float = 1.0
) -> tuple[float, float]:
    """The best threshold on the brackets' ``support``, unless ``setting`` fixes it; and its score."""

    @cache
    def score(threshold: float) -> float:
        return truth.score(chosen_above(truth.batch, support, threshold), beta)

    if not isinstance(setting, str):
        return float(setting), score(setting)
    neutral = 1 / (1 + beta**2)
    rough = maximise(score, [step / 100 for step in range(5, 100, 10)], neutral)
    best = maximise(
        score, [round(rough + step / 100, 2) for step in range(-5, 6) if rough + step / 100 > 0], neutral
    )
    return best, score(best)


class ListWeigher(Combiner):
    """A combiner with the parameters ``alpha`` and ``n_best``."""

    alpha: Alpha
    alpha_: float | dict[str, float]
    n_best: int | None
    _live_parameters: ClassVar[tuple[str, ...] | None] = ("alpha", "n_best")
    _parameter_rules = {"alpha": parameters.ALPHA, "n_best": parameters.N_BEST}


class PriorWeigher(ListWeigher):
    """One that also has ``priors``, and so a single distribution over all of a sentence's trees."""

    priors: Weights
    priors_: dict[str, float]
    _parameter_rules = {"priors": parameters.either(parameters.one_of("wins"), parameters.WEIGHTS)}

    def _needs(self) -> Needs:
        needs = super()._needs()
        return needs._replace(fit=True, gold=True) if self.priors == "wins" else needs


def fit_alpha(
    weigher: ListWeigher, batch: Batch, objective: Callable[[NDArray], float] | None = None
) -> float | dict[str, float]:
    """``objective`` scores one alpha for each parser; there is none without gold trees."""
    setting = weigher.alpha
    if isinstance(setting, Mapping):
        return dict(zip(batch.parsers, as_vector(setting, batch.parsers, "alpha").tolist()))
    if not isinstance(setting, str):
        return float(setting)
    with_lists = np.flatnonzero(batch.has_lists).tolist() if weigher.n_best != 1 else []
    alphas = np.full(len(batch.parsers), NEUTRAL_ALPHA)
    if objective and with_lists:
        alphas[:] = maximise(lambda alpha: objective(np.full_like(alphas, alpha)), ALPHAS, NEUTRAL_ALPHA)
        if setting == "per_parser" and len(with_lists) > 1:
            alphas = maximise_each(objective, ALPHAS, alphas, with_lists)
    return dict(zip(batch.parsers, alphas.tolist())) if setting == "per_parser" else float(alphas[0])


def join_alpha(weigher: ListWeigher, old: ListWeigher, step: Step) -> None:
    if isinstance(weigher.alpha, str):
        by_parser = (
            dict(zip(x.parsers_, as_vector(x.alpha_, x.parsers_, "alpha").tolist())) for x in (old, weigher)
        )
        alphas = replace(step, old_panel=step.new_panel).weights(
            *by_parser
        )  # alpha is each parser's own matter
        weigher.alpha_ = alphas if weigher.alpha == "per_parser" else float(np.mean(list(alphas.values())))


def join_priors(weigher: PriorWeigher, old: PriorWeigher, step: Step) -> None:
    if weigher.priors in ("auto", "wins"):
        priors = step.weights(old.priors_, weigher.priors_)
        weigher.priors_ = {name: prior / sum(priors.values()) for name, prior in priors.items()}


def distribution_of(weigher: ListWeigher, alphas: NDArray | None = None) -> Distribution:
    """Make it from what has been fitted so far, with any ``alphas`` that are being tried."""
    priors = getattr(weigher, "priors_", None) or getattr(weigher, "priors", "equal")
    alpha = tuned(weigher, "alpha", NEUTRAL_ALPHA) if alphas is None else alphas
    return Distribution(alpha, weigher.n_best, 1.0 if isinstance(priors, str) else priors)
