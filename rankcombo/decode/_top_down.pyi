from numpy.typing import NDArray

from rankcombo.chart.sentence import Chart

def vote_top_down(
    chart: Chart,
    weights: NDArray,
    parsers: NDArray,
    trust: NDArray,
    overall: NDArray,
    support: NDArray,
    look_ahead: bool = True,
) -> tuple[list[int], float]: ...
