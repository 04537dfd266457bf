from typing import Any

from rankcombo.trees import Forest, Labels

class Tally:
    totals: dict[str, Any]
    by_length: list[dict[str, int]]
    by_label: dict[str, dict[str, int]]
    def __init__(self, labels: Labels, cut_tags: bool = False) -> None: ...
    def add(self, gold: Forest, test: Forest | None) -> tuple[int, int, int]: ...
    def compare(self, other: Tally) -> None: ...
