from collections.abc import Callable, Iterable, Iterator
from typing import Any

from rankcombo.io.record import Entry, Record
from rankcombo.trees import Forest

def framed(
    started: Callable[[], Iterable[Record]], name: str, holds_blanks: bool, on_end: Callable[[int], None]
) -> Iterator[Record]: ...

class Reader:
    scan: Any
    by_label: Callable[[Forest], bool]
    by_words: Callable[[Forest], bool]
    signs: bytes
    labelled: bool
    def entry(self, record: Record) -> Entry: ...
