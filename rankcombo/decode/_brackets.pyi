from numpy.typing import NDArray

from rankcombo.chart.sentence import Chart

class BracketDecoder:
    def __init__(
        self,
        prices: NDArray | None = None,
        weight: float = 1,
        labels: NDArray | None = None,
        tags: NDArray | None = None,
        mirrored: bool = False,
    ) -> None: ...
    def best(
        self, charts: list[Chart | None], gains: NDArray, bonuses: NDArray
    ) -> tuple[NDArray, list[dict[int, int]]]: ...
    def ranked(
        self, chart: Chart, gains: NDArray, bonuses: NDArray, new_tags: dict[int, int], count: int
    ) -> list[tuple[list[int], float]]: ...
