"""Progress bars, which the command turns on when standard error is a terminal."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")
enabled = False


def progress(
    items: Iterable[T], what: str, unit: str = " sentences", total: int | None = None
) -> Iterable[T]:
    if not enabled:
        return items
    from tqdm import tqdm

    return tqdm(items, desc=what, unit=unit, total=total, leave=False)
