from numpy.typing import NDArray

from rankcombo.chart.sentence import Chart

def rival_support(charts: list[Chart | None], support: NDArray) -> NDArray: ...
