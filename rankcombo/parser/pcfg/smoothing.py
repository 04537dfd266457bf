"""Smoothed distributions as plain data: their levels, their counts, and tuning on held-out events."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from rankcombo.parser.pcfg._counts import Distribution

# A level's context, as field names separated by spaces; and the indices of the levels that it backs off to.
Lattice = Sequence[tuple[str, Sequence[int]]]
Tallies = dict[str, Any]
_START = 0.5, 1.0  # discount and strength
_TUNING_EVENTS = 25_000


def count(fields: Sequence[str], outcome: str, lattice: Lattice, events: NDArray) -> Tallies:
    """Each distinct event once, with its count. Fields that no level uses are dropped, to keep the file small."""
    masks = [sum(1 << fields.index(name) for name in context.split()) for context, _ in lattice]
    used = sorted({fields.index(name) for context, _ in lattice for name in (outcome, *context.split())})
    rows = np.ascontiguousarray(events[:, used] + 1, dtype=">u4")
    distinct, weights = np.unique(rows.view(f"V{4 * len(used)}").ravel(), return_counts=True)
    columns = distinct.view(">u4").reshape(-1, len(used)).T
    return {
        "width": len(fields),
        "outcome": fields.index(outcome),
        "levels": [
            {
                "fields": mask,
                "parents": sum(1 << i for i in parents),
                "discount": _START[0],
                "strength": _START[1],
            }
            for mask, (_, parents) in zip(masks, lattice)
        ],
        "columns": {
            str(i): column.astype(np.min_scalar_type(column.max(initial=0)))
            for i, column in zip(used, columns)
        },
        "weights": weights.astype(np.min_scalar_type(weights.max(initial=0))),
    }


def distribution(counted: Tallies) -> Distribution:
    events = np.zeros((len(counted["weights"]), min(counted["width"], 32)), dtype=np.intc)
    for i, column in counted["columns"].items():
        events[:, int(i)] = column.astype(np.intc) - 1
    return Distribution(counted["levels"], counted["outcome"], events, counted["weights"].astype(np.intc))


def tuned_levels(counted: Tallies, held_out: NDArray, base: NDArray) -> list[dict[str, float]]:
    """The discounts and strengths under which the held-out events are likeliest."""
    levels = counted["levels"]
    step = len(held_out) // _TUNING_EVENTS + 1
    statistics, base = distribution(counted).statistics(np.ascontiguousarray(held_out[::step])), base[::step]
    parents = [[j for j in range(i) if level["parents"] >> j & 1] for i, level in enumerate(levels)]

    def loss(flat: NDArray) -> tuple[float, NDArray]:
        constants = flat.reshape(-1, 2)
        values: list[NDArray] = []
        saved = []
        for (discount, log_strength), (c, total, kinds), coarser_levels in zip(
            constants, statistics, parents
        ):
            coarser = np.mean([values[j] for j in coarser_levels], axis=0) if coarser_levels else base
            strength = np.exp(log_strength)
            share = np.where(total > 0, 1 / np.maximum(total + strength * kinds, 1), 0)
            carry = np.where(total > 0, (discount + strength) * kinds * share, 1)
            values.append((c - discount * (c > 0)) * share + carry * coarser)
            saved.append(
                (
                    carry,
                    (kinds * coarser - (c > 0)) * share,
                    strength * kinds * (coarser - values[-1]) * share,
                )
            )
        slopes, gradient = [np.zeros(len(base)) for _ in levels], np.zeros_like(constants)
        slopes[-1] -= 1 / values[-1]
        for i, (carry, by_discount, by_strength) in reversed(list(enumerate(saved))):
            gradient[i] = slopes[i] @ by_discount, slopes[i] @ by_strength
            for j in parents[i]:
                slopes[j] += slopes[i] * carry / len(parents[i])
        gap = flat - start  # keeps a small treebank from tuning to extremes
        return gap @ gap - np.log(values[-1]).sum(), gradient.ravel() + 2 * gap

    start = np.tile([_START[0], np.log(_START[1])], len(levels))
    best = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=[(0.05, 0.95), (-4, 6)] * len(levels)).x
    return [
        level | {"discount": float(discount), "strength": float(np.exp(strength))}
        for level, (discount, strength) in zip(levels, best.reshape(-1, 2))
    ]
