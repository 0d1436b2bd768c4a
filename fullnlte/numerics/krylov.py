"""GMRES (Saad & Schultz 1986), stopped on the largest entry of its residual.

SciPy's stops on the 2-norm, and importing it takes longer than a whole run.
"""

import math
from collections.abc import Callable

import numpy as np

from fullnlte.numerics.arrays import Array


def gmres(
    apply: Callable[[Array], Array], b: Array, tolerance: float, most: int
) -> tuple[Array, list[float]]:
    """Solve apply(x) = b in at most `most` steps; return x and each step's residual."""
    basis = np.empty((most + 1, b.size))
    hessenberg = np.zeros((most + 1, most))
    size = math.sqrt(b @ b)
    np.divide(b, size, out=basis[0])
    # The residual lies along the one direction that the Hessenberg columns miss.
    missed = np.ones(most + 1)
    residuals: list[float] = []
    for n in range(1, most + 1):
        vector = apply(basis[n - 1])
        known, along = basis[:n], missed[: n + 1]
        hessenberg[:n, n - 1] = column = known @ vector
        vector -= column @ known
        hessenberg[n, n - 1] = length = math.sqrt(vector @ vector) + 1e-30
        np.divide(vector, length, out=basis[n])
        missed[n] = -(missed[:n] @ column) / length
        left = along * (size / (along @ along))
        residuals.append(float(np.abs(left @ basis[: n + 1]).max()))
        if not residuals[-1] > tolerance:
            break
    left[0] -= size
    return np.linalg.solve(hessenberg[:n, :n], -left[:n]) @ known, residuals
