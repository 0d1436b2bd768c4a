from fullnlte.numerics.arrays import Array

def emergent_stokes(
    paths: Array,
    split: Array,
    angles: Array,
    lagged: Array,
    mu: float,
    incident: Array,
    inside: Array | None = None,
) -> tuple[Array, Array]: ...
