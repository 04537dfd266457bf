from collections.abc import Iterator
from enum import IntEnum

from rankcombo.trees import Forest

class Fault(IntEnum):
    NONE = 0
    SPACED = 1
    LOOSE = 2
    OPEN = 3
    BROKEN = 4
    TOO_BIG = 5

def is_suspect(forest: Forest) -> bool: ...

class Scanner:
    suspect: bool
    def scan(
        self, texts: list[bytes], scores: list[float] | None, bare: bool
    ) -> tuple[tuple[Forest, ...], list[tuple[int, int]]]: ...
    def scan_simple(
        self, lines: Iterator[tuple[int, bytes]], most: int, failures: tuple[bytes, ...]
    ) -> tuple[list[tuple[int, tuple[Forest, ...]]], tuple[int, bytes] | None]: ...
