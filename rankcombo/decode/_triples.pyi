from collections.abc import Iterable

from numpy.typing import NDArray

from rankcombo.chart.sentence import Chart
from rankcombo.trees import Forest, Labels

def triples_of_trees(trees: Iterable[Forest | None], labels: Labels) -> tuple[NDArray, NDArray]: ...
def triples_of_lists(charts: list[Chart | None]) -> tuple[NDArray, NDArray]: ...
