"""Schemata that users write: functions from an ``nltk.Tree`` to its features."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from rankcombo.rerank.candidates import Candidates
from rankcombo.trees.convert import to_nltk
from rankcombo.utils.errors import RankcomboError

Functions = Sequence[Callable[..., Any]]


def _values(functions: Functions, candidates: Candidates) -> Iterator[dict[str, float]]:
    batch = candidates.batch
    for tree, i in zip(candidates.trees.tolist(), candidates.sentence.tolist()):
        chart = batch.charts[i]
        parse = to_nltk(chart and chart.forest, tree - batch.tree_offsets[i])
        values = {}
        for number, function in enumerate(functions, 1):
            found = function(parse)
            title = f"{getattr(function, '__name__', type(function).__name__)}#{number}"
            counts = (
                found if isinstance(found, Mapping) else Counter([found] if isinstance(found, str) else found)
            )
            values.update({f"{title} {name}": float(value) for name, value in counts.items()})
        yield values


def features(functions: Functions, candidates: Candidates, names: Sequence[str] | None) -> Any:
    """Candidates by ``names``; with None, by every name that occurs, which are returned too."""
    index = {name: i for i, name in enumerate(names or ())}
    columns, values, starts = [], [], [0]
    for row in _values(functions, candidates):
        for name, value in row.items():
            if names is None or name in index:
                columns.append(index.setdefault(name, len(index)))
                values.append(value)
        starts.append(len(columns))
    if not np.isfinite(values).all():
        raise RankcomboError(
            "a schema of your own gave a value that is not finite. Return only real numbers."
        )
    matrix = sparse.csr_array(
        (values, np.array(columns, np.intc), starts), shape=(len(starts) - 1, len(index))
    )
    return matrix if names is not None else (list(index), matrix)


def fit_features(
    functions: Functions, candidates: Candidates, threshold: int
) -> tuple[list[str], sparse.csr_array]:
    """The features that vary in enough sentences, and their values less those of each sentence's first tree."""
    if not functions:
        return [], sparse.csr_array((len(candidates.trees), 0), dtype=np.float32)
    names, matrix = features(functions, candidates, None)
    contrast = (matrix - matrix[candidates.offsets[candidates.sentence]]).astype(np.float32)
    rows, columns = contrast.nonzero()
    varying = np.unique(np.column_stack([candidates.sentence[rows], columns]), axis=0)[:, 1]
    kept = np.flatnonzero(np.bincount(varying, minlength=len(names)) >= threshold)
    return [names[i] for i in kept], contrast[:, kept]
