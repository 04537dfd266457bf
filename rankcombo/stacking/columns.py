"""Named features of brackets. A model records the names that it was trained on, and is given just those."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.tables import Table

Columns = dict[str, NDArray]
_SAMPLE = 1000  # rows, on which importance is measured
_SHOWN = 25  # columns, by inspect


def named(names: Sequence[str], values: NDArray, title: str = "{}") -> Columns:
    return {title.format(name): column for name, column in zip(names, values.T, strict=True)}


def matrix(columns: Columns, names: Sequence[str]) -> NDArray:
    for name in names:
        if name not in columns:
            raise RankcomboError(
                f"the model needs the feature {name!r}, which is unknown here. Upgrade rankcombo."
            )
    return np.array([columns[name] for name in names], dtype=np.float32).T.copy()


def importances(
    log_odds: Callable[[NDArray], NDArray], rows: NDArray, names: Sequence[str]
) -> dict[str, float]:
    """How far the log odds move, on average, when each column is shuffled."""
    random = np.random.default_rng(0)
    rows = rows[random.permutation(len(rows))[:_SAMPLE]]
    usual, found = log_odds(rows), {}
    for i, name in enumerate(names):
        shuffled = rows.copy()
        shuffled[:, i] = np.roll(rows[:, i], 1)
        found[name] = float(np.abs(log_odds(shuffled) - usual).sum() / max(len(rows), 1))
    return found


def importance_table(names: Sequence[str], measured: Mapping[str, float]) -> Table:
    if not measured:
        return Table(
            "Features (fit again to measure their importance)", ["feature"], [[name] for name in names]
        )
    rows = sorted(measured.items(), key=lambda row: -row[1])[:_SHOWN]
    return Table(
        f"The {len(rows)} of {len(names)} features that matter most", ["feature", "importance"], rows, 3
    )
