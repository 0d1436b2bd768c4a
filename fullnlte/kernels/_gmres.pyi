from collections.abc import Callable

from fullnlte.numerics.arrays import Array

def largest_size(values: Array) -> float: ...
def gmres(
    apply: Callable[[Array], Array], b: Array, tolerance: float, most: int
) -> tuple[Array, Array, list[float]]: ...
