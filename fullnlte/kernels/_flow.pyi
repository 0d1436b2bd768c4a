from fullnlte.numerics.arrays import Array

def rates_in_flow(
    sums: Array, resting: Array, norm: Array, a: Array, b_lu: Array
) -> Array: ...
def sobolev_escape(
    beta: Array, steps: Array, strength: Array, damping: Array, shift: Array
) -> Array: ...
