from fullnlte.numerics.arrays import Array

class Shifting:
    sums: Array
    excess: Array
    def __init__(
        self,
        medium: object,
        sections: object,
        thermal: Array,
        n: Array,
        corrections: Array | None,
        points: Array,
        nearness: Array | None = None,
        slack: float = 0,
    ) -> None: ...

def sweep(
    paths: Array,
    source: Array,
    lagged: Array,
    mu: Array,
    weights: Array,
    incident: Array,
    shifting: Shifting | None = None,
) -> Array: ...
