"""The tables of Anstee, Barklem, O'Mara and Ross: a neutral atom's broadening by H.

They hold for s-p, p-d and d-f lines, within 1.7 to 2 of the least n* of each orbital.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from fullnlte.multilevel.model.broadening import effective_number
from fullnlte.multilevel.model.ionisation import DATA
from fullnlte.numerics.arrays import Array, Indices

ORBITALS = "spdf"
_FIRST, _STEP = (1.0, 1.3, 2.3, 3.3), 0.1  # Of each orbital's n*.


@cache
def _table(inner: int) -> Array:
    """[sigma or alpha, n* of the lesser l, n* of the greater]."""
    rows = np.loadtxt(DATA / f"barklem_{ORBITALS[inner : inner + 2]}.dat")
    return np.asarray(rows.reshape(2, -1, rows.shape[1]) / [[[1]], [[1000]]])


def abo_parameters(orbital: Array, effective: Array) -> Array:
    """[sigma or alpha, line], NaN beyond the tables. sigma is in a₀².

    The arguments are the jumping electron's l and n*, as [either level, line].
    """
    found = np.full(orbital.shape, np.nan)
    swapped = orbital[0] > orbital[1]
    orbital, effective = (
        np.where(swapped, it[::-1], it) for it in (orbital, effective)
    )
    for inner in range(3):
        table = _table(inner)
        at = (effective.T - _FIRST[inner : inner + 2]) / _STEP
        inside = (at > -1e-9) & (at < np.array(table.shape[1:]) - 1 + 1e-9)
        own = (inside & ([inner, inner + 1] == orbital.T)).all(axis=1)
        rows, by_row = _cubic(at[own, 0], table.shape[1])
        columns, by_column = _cubic(at[own, 1], table.shape[2])
        around = table[:, rows[:, :, None], columns[:, None]]
        found[:, own] = np.einsum("knij,ni,nj->kn", around, by_row, by_column)
    return found


def of_levels(levels: Sequence[tuple[int, float]]) -> tuple[float, float] | None:
    """Sigma and alpha for one line, from each level's l and binding energy (cm⁻¹)."""
    orbital, binding = np.array(levels, float).T[..., None]
    sigma, alpha = abo_parameters(orbital, effective_number(1, binding.clip(1)))[:, 0]
    return (float(sigma), float(alpha)) if sigma > 0 else None


def _cubic(at: Array, count: int) -> tuple[Indices, Array]:
    """The four nearest of `count` even knots, and Lagrange's weights: [point, 4]."""
    knots = (at.astype(np.intp) - 1).clip(0, count - 4)[:, None] + np.arange(4)
    a, b, c, d = (at[:, None] - knots).T
    weights = -b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6
    return knots, np.column_stack(weights)
