from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from rankcombo.io.record import Entry

def zipped(
    streams: Sequence[Iterable[Any]],
    completed: Callable[[tuple[Any, ...], int, Iterator[tuple[Any, ...]]], tuple[Any, ...]],
    on_none: Callable[[], None],
) -> Iterator[tuple[Any, ...]]: ...

class WordWatch:
    slips: dict[int, Any]
    compared: int
    last: Sequence[Entry]
    def over(self, rows: Iterable[Sequence[Entry]], number: int) -> Iterator[Sequence[Entry]]: ...
