from fullnlte.numerics.arrays import Array, Indices

def add_components(
    line: Array,
    components: Array,
    frequency: Array,
    first: int,
    inside: Array,
    corrections: Array | None,
    out: Array,
) -> None: ...
def sum_of_split_profiles(
    frequency: Array,
    which: Indices,
    along: Array,
    places: Array,
    lines: Array,
    starts: Indices,
    components: Array,
) -> Array: ...
