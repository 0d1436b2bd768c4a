from fullnlte.numerics.arrays import Array

def central_weight(half_width: Array) -> Array: ...
def absorbed_by_speed(
    rule: object,
    grid: object,
    line: tuple[int, int, float],
    mean: Array,
    level: Array,
    width: Array,
    damping: Array,
    speeds: Array,
) -> Array: ...
