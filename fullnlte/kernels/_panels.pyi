from fullnlte.numerics.arrays import Array, Indices

def quadrature(
    cuts: Array, edges: Array, nodes: Array, weights: Array
) -> tuple[Indices, Array, Array]: ...
def project(
    edges: Array,
    pole: float,
    nodes: Array,
    points: Array,
    weights: Array,
    columns: Indices,
    n_columns: int,
) -> Array: ...
