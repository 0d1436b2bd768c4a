from fullnlte.numerics.arrays import Array

def largest_by_column(
    values: Array, truth: Array, least: Array, n_core: int, floor: float
) -> Array: ...
