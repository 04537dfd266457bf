"""Progress bars, which the command turns on when standard error is a terminal."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")
enabled = False


def progress(
    items: Iterable[T], what: str, unit: str = " sentences", total: int | None = None
) -> Iterable[T]:
    if not enabled:
        return items
    from tqdm import tqdm

    return tqdm(items, desc=what, unit=unit, total=total, leave=False)


def weighed(
    items: Iterable[T], what: str, sentences: Callable[[T], int], total: int | None = None
) -> Iterator[T]:
    """Progress through items that each hold many sentences."""
    bar: Any = progress(iter(()), what, total=total)
    for item in items:
        yield item
        if enabled:
            bar.update(sentences(item))
    if enabled:
        bar.close()
