from numpy.typing import NDArray

from rankcombo.chart.sentence import Chart

def heaviest_brackets(charts: list[Chart | None], gains: NDArray, rightward: bool = False) -> NDArray: ...
