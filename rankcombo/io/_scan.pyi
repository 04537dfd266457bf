from enum import IntEnum

from rankcombo.trees import Forest

class Fault(IntEnum):
    NONE = 0
    EMPTY = 1
    OPEN = 2
    BROKEN = 3
    TOO_BIG = 4

class Scanner:
    def __init__(self, labelled: bool = True, escapes: bytes | None = None) -> None: ...
    def scan(
        self, texts: list[bytes], scores: list[float] | None
    ) -> tuple[tuple[Forest, ...], list[tuple[int, int]] | None]: ...
    def offsets(self, text: bytes) -> list[tuple[int, int, int]]: ...
