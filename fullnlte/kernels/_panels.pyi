from fullnlte.ground.arrays import Array, Indices

def project(
    edges: Array,
    nodes: Array,
    points: Array,
    weights: Array,
    columns: Indices,
    n_columns: int,
) -> Array: ...
