"""Run tasks through joblib, so that any of its backends, Dask's included, can take them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from joblib import Parallel, delayed

T = TypeVar("T")


def in_parallel(
    function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], n_jobs: int | None
) -> Iterator[T]:
    """The results in order. Only a few tasks are drawn ahead of the results that have been taken."""
    return Parallel(n_jobs=n_jobs, return_as="generator")(delayed(function)(*task) for task in tasks)
