from fullnlte.numerics.arrays import Array

def in_equilibrium(
    of_depth: Array, of_frequency: Array, absorption: Array
) -> Array: ...
