from fullnlte.numerics.arrays import Array, Indices

def march(
    features: Array, low: Array, high: Array, growth: float, smooth: float
) -> tuple[Array, Indices]: ...
