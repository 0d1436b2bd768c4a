"""Monotone cubic interpolation (PCHIP; Fritsch & Butland 1984).

These are the curves of SciPy's PchipInterpolator, which takes longer to import
than most models take to solve.
"""

import numpy as np
from numpy.typing import ArrayLike

from fullnlte.kernels._elements import between_knots
from fullnlte.numerics.arrays import Array


class MonotoneCubic:
    """The curves through values[knot, ...] at rising knots; constant beyond them."""

    def __init__(self, knots: ArrayLike, values: ArrayLike) -> None:
        self.knots = np.array(knots, dtype=float)
        self.values = np.array(values, dtype=float)
        y = self.values.reshape(self.knots.size, -1)
        # A flat last piece serves the last knot, and a table of one row.
        self._pieces = np.zeros((len(y), 6, y.shape[1]))
        pieces = self._pieces.transpose(1, 0, 2)
        pieces[[0, 4, 5]] = y
        if self.knots.size > 1:
            width, rise = np.diff(self.knots)[:, None], np.diff(y, axis=0)
            with np.errstate(all="ignore"):
                slope = _knot_slopes(width, rise / width)
                left, right = slope[:-1] * width, slope[1:] * width
            pieces[1:, :-1] = (
                left,
                3 * rise - 2 * left - right,
                left + right - 2 * rise,
                np.minimum(y[:-1], y[1:]),
                np.maximum(y[:-1], y[1:]),
            )

    def __call__(self, points: ArrayLike) -> Array:
        """The curves at points of any shape, as [*points, ...]."""
        at = np.asarray(points, dtype=float)
        curves = between_knots(self.knots, self._pieces, at.ravel())
        return curves.reshape(at.shape + self.values.shape[1:])


def _knot_slopes(width: Array, secant: Array) -> Array:
    """Weighted harmonic means of the secants [piece, curve], or 0 at an extremum."""
    if len(secant) == 1:
        return np.repeat(secant, 2, axis=0)
    before, after = 2 * width[1:] + width[:-1], width[1:] + 2 * width[:-1]
    mean = (before + after) / (before / secant[:-1] + after / secant[1:])
    inner = np.where(np.sign(secant[:-1]) * np.sign(secant[1:]) > 0, mean, 0.0)
    first, last = _end_slope(width, secant), _end_slope(width[::-1], secant[::-1])
    return np.vstack([first, inner, last])


def _end_slope(width: Array, secant: Array) -> Array:
    """The slope of the parabola through three knots, limited to keep the shape."""
    near, far = secant[:2]
    slope = near + (near - far) * (width[0] / (width[0] + width[1]))
    sign = np.sign(near)
    limited: Array = sign * np.clip(sign * slope, 0, 3 * np.abs(near))
    return limited
