from collections.abc import Mapping, Sequence

from rankcombo.chart.sentence import Chart
from rankcombo.rerank._context import Context

MARKS: dict[int, str]

Kind: Mapping[str, int]  # an enumeration of the schemata

class Extractor:
    def __init__(self, context: Context, schemata: Sequence[dict[str, int]]) -> None: ...
    def spell_out(self, chart: Chart, roots: Sequence[int], wanted: dict[int, list[int] | None]) -> None: ...
