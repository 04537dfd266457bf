from numpy.typing import NDArray

from rankcombo.trees import Forest, Labels

class Chart:
    forest: Forest
    parsers: tuple[str, ...]
    sizes: list[int]
    is_tagged: list[bool]
    parse_lists: list[list[Forest]]
    bracket_count: int
    word_count: int
    tags: list[str]
    word_positions: list[int]
    def __init__(
        self,
        parsers: tuple[str, ...],
        parse_lists: list[list[Forest]],
        text: bytes,
        labels: Labels,
        cut_tags: bool,
    ) -> None: ...
    def match(self, gold: Forest, right: NDArray) -> None: ...
