"""Array types, and the project's one measure of a relative difference."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

FLOOR = 1e-6  # Values below this part of a table's largest count as that large.
TINY = 1e-300


def relative_difference(
    values: Array, truth: Array, largest: Array | float | None = None
) -> Array:
    """|values - truth| / max(|truth|, FLOOR * largest); by default, truth's largest."""
    size = np.abs(truth)
    floor = FLOOR * (size.max() if largest is None else largest)
    return np.asarray(
        np.abs(values - truth) / np.maximum(size, np.maximum(floor, TINY))
    )
