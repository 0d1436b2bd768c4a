from fullnlte.numerics.arrays import Array, Indices

class Bands:
    first: Indices
    size: Indices
    start: Indices
    node: Indices
    n: int
    count: int
    total: int
    def __init__(self, first: Indices, size: Indices, n: int) -> None: ...
    def scaled(self, values: Array, factors: Array) -> Array: ...
    def spread(self, values: Array, factors: Array, out: Array) -> None: ...
    def project(
        self, values: Array, weights: Array, field: Array | None = None
    ) -> Array: ...
