from fullnlte.numerics.arrays import Array

def sweep_at_rest(
    paths: Array,
    source: Array,
    lagged: Array,
    mu: Array,
    weights: Array,
    incident: Array,
) -> Array: ...
def sweep_in_flow(
    medium: object,
    paths: Array,
    continuum: Array,
    n: Array,
    corrections: Array | None,
    shifted: Array | None,
    far: Array,
    lagged: Array,
    mu: Array,
    weights: Array,
    incident: Array,
    moments: Array,
    sums: Array,
    nearness: Array | None = None,
) -> Array | None: ...
