"""Notice, with no gold trees, that the parsers are not those that a model was fitted on.

Harder text makes every pair of parsers disagree more. A changed parser moves only its own pairs, so each parser's
log ratios of disagreement, now to then, are compared with those of the pairs that it is not in.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.base.training import Training
from rankcombo.utils.errors import DriftWarning, warn

_FEWEST, _WINDOW = (
    50,
    500,
)  # sentences: that can be judged; and that are judged together, at least, in a stream
_PRIOR = 20.0  # brackets, added to both sides of a ratio
# A shift's limit allows for a change of text, and for chance, by the sentences or by the brackets that differ.
_TOLERANCE, _BY_SENTENCES, _BY_BRACKETS = 0.1, 1.8, 2.4
_WITH_NO_THIRD = 0.2  # more, where no other pair shows how hard the text is
_CLOSENESS = 3  # the power by which close pairs count more: a worse parser moves those most
_CLOSEST = 0.05  # disagreement, below which a pair counts no more
_COPY = -1.5  # the log ratio of a pair that has become nearly one parser
_NEAR_LARGEST = 0.6  # a smaller share of the largest shift may be only its echo
_REMEDY = "Check that each file has the right name. If a parser or the kind of text has changed, fit again."


def shifts(then: NDArray, now: NDArray, sentences: tuple[int, int]) -> tuple[NDArray, NDArray, NDArray]:
    """Each parser's shift and its limit, NaN if it has no pair; and the pairs that have become copies."""
    expected = then[0] / np.maximum(then[1], 1) * now[1]
    ratio = np.log((now[0] + _PRIOR) / (expected + _PRIOR))
    chance = np.maximum(
        _BY_SENTENCES * np.sqrt(1 / sentences[0] + 1 / sentences[1]),
        _BY_BRACKETS * np.sqrt(1 / (expected + _PRIOR) + 1 / (then[0] + _PRIOR)),
    )
    seen = (then[1] > 0) & (now[1] > 0) & ~np.eye(len(ratio), dtype=bool)
    copies = seen & (ratio < _COPY - chance) & (now[0] < expected / 10)
    seen &= ~copies
    closeness = np.maximum(then[0] / np.maximum(then[1], 1), _CLOSEST) ** -_CLOSENESS
    shift, limit = np.full((2, len(ratio)), np.nan)
    for i in np.flatnonzero(seen.any(axis=1)):
        others, weights = seen.copy(), closeness[i] * seen[i]
        others[i] = others[:, i] = False
        shift[i] = np.average(ratio[i], weights=weights) - (ratio[others].mean() if others.any() else 0)
        limit[i] = _TOLERANCE + np.average(chance[i], weights=weights) + _WITH_NO_THIRD * (not others.any())
        limit[i] *= 1 + 1 / seen[i].sum()  # fewer pairs average less noise away
    return shift, limit, copies


def findings(
    parsers: Sequence[str], then: NDArray, now: NDArray, sentences: tuple[int, int]
) -> Iterator[tuple[str, str]]:
    """Who has drifted, and what shows it. The counts are of ``pair_counts``, over so many ``sentences``."""
    shift, limit, copies = shifts(then, now, sentences)
    for i, j in np.argwhere(np.triu(copies)):
        yield f"{parsers[i]!r} or {parsers[j]!r}", "they now give nearly the same trees"
    size = np.where(np.abs(shift) > limit, np.abs(shift), 0)
    for i in np.flatnonzero((size > 0) & (size >= _NEAR_LARGEST * size.max())).tolist():
        change = f"{abs(np.expm1(shift[i])):.0%} {'more' if shift[i] > 0 else 'less'}"
        yield repr(parsers[i]), f"it disagrees with the others {change} than the model expects"


class DriftWatch:
    """Judges a stream a stretch at a time, and warns once of each parser."""

    def __init__(self, parsers: Sequence[str], then: NDArray, fitted_on: int) -> None:
        self.parsers, self.then, self.fitted_on = parsers, then, fitted_on
        self.now, self.first, self.count = np.zeros_like(then), 1, 0
        self.named: set[str] = set()

    def add(self, pairs: NDArray, sentences: int) -> None:
        self.now, self.count = self.now + pairs, self.count + sentences
        if self.count >= _WINDOW:
            self.judge()

    def judge(self) -> None:
        last = self.first + self.count - 1
        found = findings(self.parsers, self.then, self.now, (self.fitted_on, self.count))
        for who, sign in found if self.count >= _FEWEST else ():
            if who not in self.named:
                self.named.add(who)
                message = (
                    f"drift in the parser {who}: in sentences {self.first:,} to {last:,}, {sign}. {_REMEDY}"
                )
                warnings.warn(message, DriftWarning, stacklevel=2)
        self.now, self.first, self.count = np.zeros_like(self.then), last + 1, 0


def warn_of_absent(parsers: Sequence[str], present: set[str], training: Training | None) -> None:
    absent = [i for i, name in enumerate(parsers) if str(name) not in present]
    if not (present and absent):
        return
    if training and training.cost_if_missing:
        points = " and ".join(f"{max(100 * training.cost_if_missing[i], 0):.2f}" for i in absent)
        more = " when missing alone, and more together" * (len(absent) > 1)
        cost = f"Going by the training data, that costs about {points} points of F1{more}"
    else:
        cost = "The model does not record what that costs"
    names = ", ".join(repr(str(parsers[i])) for i in absent)
    warn(
        f"no output was given for the parser {names}; it abstains. {cost}. Give it, or fit again without it."
    )
