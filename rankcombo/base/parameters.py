"""Checking parameters, and tuning those left at ``"auto"``."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import isfinite
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.progress import progress

Rule = tuple[Callable[[Any], bool], str]
Seed = int | np.random.RandomState | None

PER_RUN = (
    "device",
    "embeddings",
)  # a neural model's parameters that say where it runs and where its encoder is
ALPHAS = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, 2.0)  # the grid on which alpha is tuned


def is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def number(low: float = 0.0, high: float = float("inf"), above: bool = False) -> Rule:
    def check(value: Any) -> bool:
        real = isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)
        return real and low <= value <= high and not (above and value == low)

    bounds = (
        f"from {low:g} to {high:g}"
        if isfinite(high)
        else f"above {low:g}"
        if above
        else f"of {low:g} or more"
    )
    return check, f"a number {bounds}" if isfinite(low) else "a number"


def whole(low: int = 1, high: float = float("inf")) -> Rule:
    return (
        lambda value: (
            isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high
        ),
        f"a whole number from {low} to {high}" if isfinite(high) else f"a whole number of {low} or more",
    )


def one_of(*options: Any) -> Rule:
    return (
        lambda value: isinstance(value, str | bool | np.bool_ | None) and value in options,
        " or ".join(map(repr, options)),
    )


def either(*rules: Rule) -> Rule:
    return lambda value: any(check(value) for check, _ in rules), ", or ".join(text for _, text in rules)


def per_parser(rule: Rule) -> Rule:
    return (
        lambda value: isinstance(value, Mapping) and all(map(rule[0], value.values())),
        f"a dict of parser name to {rule[1]}",
    )


AUTO = one_of("auto")
N_BEST = either(whole(), one_of(None))
N_JOBS = either(whole(), (lambda value: value is None or whole(-1000, -1)[0](value), "None or -1"))
SEED = either(
    whole(0), one_of(None), (lambda value: isinstance(value, np.random.RandomState), "a RandomState")
)
ALPHA = either(one_of("auto", "per_parser"), number(), per_parser(number()))
WEIGHTS = either(one_of("auto", "equal"), per_parser(number()))
GRAMMAR = either(AUTO, number(0, 1000))
THRESHOLD = either(AUTO, number(0, 1))


def check_parameters(estimator: Any, rules: Mapping[str, Rule]) -> None:
    for name, (check, expected) in rules.items():
        value = getattr(estimator, name)
        if not check(value):
            raise RankcomboError(
                f"{name}={value!r} is not valid for {type(estimator).__name__}. Give {expected}."
            )


def maximise(objective: Callable[[float], float], grid: Sequence[float], neutral: float) -> float:
    """The best point of the grid; among equals, the nearest to ``neutral``."""
    points = progress(grid, "tuning", " values")
    return max(points, key=lambda value: (round(objective(value), 12), -abs(value - neutral)))


def maximise_each(
    objective: Callable[[NDArray], float], grid: Sequence[float], start: NDArray, which: Sequence[int]
) -> NDArray:
    """One round of coordinate ascent over the positions in ``which``."""
    best = start.copy()
    for i in which:

        def varied(value: float, i: int = i) -> float:
            best[i] = value
            return objective(best)

        best[i] = maximise(varied, grid, start[i])
    return best
