from fullnlte.numerics.arrays import Array, Indices

def quadrature(
    cuts: Array, edges: Array, nodes: Array, weights: Array
) -> tuple[Indices, Array, Array]: ...

class Basis:
    def __init__(self, edges: Array, pole: float, nodes: Array) -> None: ...
    def places(self) -> Array: ...
    def project(
        self, points: Array, weights: Array, columns: Indices, n_columns: int
    ) -> Array: ...
    def evaluate(self, values: Array, points: Array) -> Array: ...
    def legendre_moments(
        self,
        points: Array,
        weights: Array,
        columns: Indices,
        n_columns: int,
        cosines: Array,
        n_orders: int,
        only_even: bool,
    ) -> Array: ...
