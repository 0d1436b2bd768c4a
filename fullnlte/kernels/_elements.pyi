from fullnlte.numerics.arrays import Array

def trace(
    paths: Array,
    opacity: Array,
    emission: Array,
    mu: Array,
    weights: Array,
    incident: Array,
) -> tuple[Array, Array]: ...
def leave(
    paths: Array, opacity: Array, emission: Array, mu: Array, incident: Array
) -> Array: ...
