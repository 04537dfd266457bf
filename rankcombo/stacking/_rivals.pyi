from numpy.typing import NDArray

RELATIONS: tuple[str, ...]

def rivals(offsets: NDArray, label: NDArray, start: NDArray, end: NDArray, weights: NDArray) -> NDArray: ...
