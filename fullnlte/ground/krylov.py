"""GMRES (Saad & Schultz 1986), stopped on the largest entry of its residual.

SciPy's stops on the 2-norm, and importing it takes longer than a whole run.
"""

from collections.abc import Callable

import numpy as np

from fullnlte.ground.arrays import Array


def gmres(
    apply: Callable[[Array], Array], b: Array, tolerance: float, most: int
) -> tuple[Array, list[float]]:
    """Solve apply(x) = b in at most `most` steps; return x and each step's residual."""
    basis = np.empty((most + 1, b.size))
    hessenberg = np.zeros((most + 1, most))
    start = np.zeros(most + 1)
    start[0] = np.sqrt(b @ b)
    basis[0] = b / start[0]
    # The residual is along the one direction that the Hessenberg columns miss.
    missed = np.ones(most + 1)
    residuals: list[float] = []
    for n in range(1, most + 1):
        vector = apply(basis[n - 1])
        column = hessenberg[: n + 1, n - 1]
        column[:n] = basis[:n] @ vector
        vector -= column[:n] @ basis[:n]
        column[n] = np.sqrt(vector @ vector)
        if column[n] <= 1e-14 * abs(column[n - 1]):  # The space holds the solution.
            residuals.append(0.0)
            break
        np.divide(vector, column[n], out=basis[n])
        missed[n] = -(missed[:n] @ column[:n]) / column[n]
        along = missed[: n + 1]
        largest = np.abs(along @ basis[: n + 1]).max()
        residuals.append(float(largest * start[0] / (along @ along)))
        if not residuals[-1] > tolerance:
            break
    n = len(residuals)
    if not np.isfinite(residuals[-1]):
        return np.zeros_like(b), residuals
    weights = np.linalg.lstsq(hessenberg[: n + 1, :n], start[: n + 1], rcond=None)[0]
    return weights @ basis[:n], residuals
