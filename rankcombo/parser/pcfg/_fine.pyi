from collections.abc import Sequence

from numpy.typing import NDArray

from rankcombo.parser.pcfg._coarse import CoarseParser
from rankcombo.parser.pcfg._counts import Distribution
from rankcombo.parser.pcfg._events import Tokens
from rankcombo.trees import Forest

class FineParser:
    steps: int
    def __init__(
        self,
        distributions: Sequence[Distribution],
        allowed: NDArray,
        labels: Sequence[str],
        root: int,
        order: int,
    ) -> None: ...
    def parse(
        self,
        coarse: CoarseParser,
        tokens: Tokens,
        emissions: NDArray,
        text: bytes,
        n_best: int,
        strict: bool,
        most_steps: int,
    ) -> Forest | None: ...
