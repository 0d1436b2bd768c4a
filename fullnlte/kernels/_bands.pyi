from fullnlte.numerics.arrays import Array, Indices

def packed(
    frequency: Array,
    weights: Array,
    limits: Array,
    pairs: Indices,
    centre: Array,
    continua: Array,
) -> tuple[Indices, Indices, Array, Array]: ...
def parted(
    table: Indices, frequency: Array, low: Array, high: Array
) -> tuple[Indices, Indices]: ...
