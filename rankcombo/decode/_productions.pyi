from numpy.typing import NDArray

from rankcombo.chart.sentence import Chart

def heaviest_derivations(
    charts: list[Chart | None], tree_weights: NDArray, penalty: float
) -> list[list[int]]: ...
