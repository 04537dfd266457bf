from numpy.typing import NDArray

def boosted_sum(
    rows: NDArray,
    roots: NDArray,
    feature: NDArray,
    threshold: NDArray,
    right_set: NDArray,
    children: NDArray,
    value: NDArray,
) -> NDArray: ...
