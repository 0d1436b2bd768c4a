from fullnlte.numerics.arrays import Array

def source_along(
    medium: object, continuum: Array, n: Array, corrections: Array | None, mu: float
) -> Array: ...
def emergent_intensity(
    paths: Array, source: Array, lagged: Array, mu: float, incident: Array
) -> tuple[Array, Array]: ...
