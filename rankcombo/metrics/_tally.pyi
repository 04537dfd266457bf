from collections.abc import Callable, Iterable
from typing import Any

from rankcombo.io.lockstep import Row
from rankcombo.trees import Forest, Labels
from rankcombo.trees.convert import Bracket

class Tally:
    totals: dict[str, Any]
    by_length: list[dict[str, int]]
    by_label: dict[str, dict[str, int]]
    def __init__(self, labels: Labels, cut_tags: bool = False, keeps_trees: bool = False) -> None: ...
    def add(self, gold: Forest, test: Forest | None) -> tuple[int, int, int]: ...
    def last_trees(self) -> tuple[list[Bracket], list[Bracket], list[str]]: ...
    def compare(self, other: Tally) -> None: ...

def add_rows(
    tallies: list[Tally],
    rows: Iterable[Row],
    number: int,
    aligned: Callable[[Row, int], tuple[Forest | None, Forest | None]],
    itemise: Callable[[int, int, bool, int, int, int], None] | None,
) -> None: ...
