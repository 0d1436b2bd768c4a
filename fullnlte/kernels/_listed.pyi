from fullnlte.numerics.arrays import Array

def sum_of_profiles(
    frequency: Array,
    stretch: Array,
    centre: Array,
    reach: Array,
    opacity: Array,
    width: Array,
    damping: Array,
) -> Array: ...
