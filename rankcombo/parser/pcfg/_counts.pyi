from collections.abc import Mapping, Sequence

from numpy.typing import NDArray

class Distribution:
    def __init__(
        self, levels: Sequence[Mapping[str, float]], outcome: int, events: NDArray, weights: NDArray
    ) -> None: ...
    def probabilities(self, events: NDArray, base: NDArray) -> NDArray: ...
    def statistics(self, events: NDArray) -> NDArray: ...
