from fullnlte.numerics.arrays import Array

def add_resampled(
    grid: object, first: int, values: Array, points: Array, stretch: Array, out: Array
) -> None: ...
