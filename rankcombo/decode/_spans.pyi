from collections.abc import Iterable, Sequence

from numpy.typing import NDArray

class SpanChart:
    @staticmethod
    def of(
        words: Sequence[int],
        phrases: Iterable[tuple[int, int, int, int, float]],
        prices: NDArray | None = None,
    ) -> SpanChart: ...
    def best(self, count: int) -> list[tuple[list[int], float]]: ...
    def log_total(self) -> float: ...
    def marginals(self) -> list[float]: ...
