from collections.abc import Callable, Iterable

class Context:
    def __init__(
        self,
        find_heads: Callable[[str, list[str]], tuple[int, int]],
        spell: Callable[[str], tuple[int, int]],
        coordinators: Iterable[str],
    ) -> None: ...
