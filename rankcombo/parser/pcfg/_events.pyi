from collections.abc import Sequence

from numpy.typing import NDArray

class Tokens:
    def __init__(self, words: Sequence[int], classes: Sequence[int], depths: Sequence[int]) -> None: ...
    def complete(self, steps: NDArray) -> NDArray: ...
