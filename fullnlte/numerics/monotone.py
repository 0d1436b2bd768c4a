"""Monotone cubic interpolation (PCHIP; Fritsch & Butland 1984).

These are the curves of SciPy's PchipInterpolator, which takes longer to import
than most models take to solve.
"""

import numpy as np
from numpy.typing import ArrayLike

from fullnlte.numerics.arrays import Array


class MonotoneCubic:
    """The curves through values[knot, ...] at rising knots; constant beyond them."""

    def __init__(self, knots: ArrayLike, values: ArrayLike) -> None:
        self.knots = np.array(knots, dtype=float)
        self.values = np.array(values, dtype=float)
        y = self.values.reshape(self.knots.size, -1)
        # A flat last piece serves the last knot, and a table of one row.
        self._width = np.append(np.diff(self.knots), 1.0)
        self._pieces = np.zeros((6, *y.shape))
        self._pieces[[0, 4, 5]] = y
        if self.knots.size > 1:
            width, rise = self._width[:-1, None], np.diff(y, axis=0)
            with np.errstate(all="ignore"):
                slope = _knot_slopes(width, rise / width)
                left, right = slope[:-1] * width, slope[1:] * width
            self._pieces[1:, :-1] = (
                left,
                3 * rise - 2 * left - right,
                left + right - 2 * rise,
                np.minimum(y[:-1], y[1:]),
                np.maximum(y[:-1], y[1:]),
            )

    def __call__(self, points: ArrayLike) -> Array:
        """The curves at points of any shape, as [*points, ...]."""
        at = np.asarray(points, dtype=float)
        inside = np.maximum(np.minimum(at.ravel(), self.knots[-1]), self.knots[0])
        piece = self.knots.searchsorted(inside, side="right") - 1
        t = ((inside - self.knots[piece]) / self._width[piece])[:, None]
        c0, c1, c2, c3, low, high = self._pieces.take(piece, axis=1)
        curve = c0 + t * (c1 + t * (c2 + t * c3))
        # Rounding must not take a curve past its knots: below zero, say.
        bounded: Array = np.minimum(np.maximum(curve, low), high)
        return bounded.reshape(at.shape + self.values.shape[1:])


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
