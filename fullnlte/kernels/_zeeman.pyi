from fullnlte.numerics.arrays import Array

def add_components(
    line: Array,
    components: Array,
    frequency: Array,
    first: int,
    inside: Array,
    corrections: Array | None,
    out: Array,
) -> None: ...
