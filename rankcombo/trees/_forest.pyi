from collections.abc import Iterable, Sequence

SYMBOLS: list[str]

def symbol(name: str) -> int: ...

class Forest:
    text: bytes
    length: int
    scores: list[float]
    size: int
    node_count: int
    words: list[str]
    @staticmethod
    def build(
        words: Sequence[str],
        trees: Iterable[tuple[Sequence[str], Iterable[tuple[str, int, int]], float | None]],
    ) -> Forest: ...
    def brackets(self, tree: int = 0) -> list[tuple[str, int, int]]: ...
    def tags(self, tree: int = 0) -> list[str]: ...
    def write(self, tree: int = 0, root: str | None = "TOP") -> str: ...
    def fingerprint(self) -> int: ...
