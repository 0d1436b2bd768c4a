"""GMRES (Saad & Schultz 1986), stopped on the largest entry of its residual.

SciPy's stops on the 2-norm, and importing it takes longer than a whole run.
"""

from collections.abc import Callable

import numpy as np

from fullnlte.kernels._gmres import gmres as compiled_gmres
from fullnlte.numerics.arrays import Array


def gmres(
    apply: Callable[[Array], Array], b: Array, tolerance: float, most: int
) -> tuple[Array, list[float]]:
    """Solve apply(x) = b in at most `most` steps; return x and each step's residual."""
    x, _, residuals = compiled_gmres(
        lambda vector: np.ascontiguousarray(apply(vector)),
        np.ascontiguousarray(b),
        tolerance,
        most,
    )
    return x, residuals
