from fullnlte.numerics.arrays import Array

def directional_j12(
    intensity: Array,
    dx: float,
    mu: Array,
    weights: Array,
    n_phi: int,
    u: Array,
    mu_u: Array,
    points: int = 2,
) -> Array: ...
def maxwellian_mean(j12: Array, u: Array) -> Array: ...
def emission_integral(vdf: Array, u: Array) -> Array: ...
