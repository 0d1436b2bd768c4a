"""An integral over depth, from values at the nodes of elements, at any point.

A cubic through a steep rise dips below zero first. So the logarithm is interpolated,
and is then scaled to the sum that each element's own quadrature gives.
"""

import numpy as np

from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.elements import Elements

STEPS = 8  # In an element. Over each, the integrand is an exponential in s.
FLOOR = 1e-9  # Of the largest value in the elements on either side.


class Accumulation:
    """Of values[node, column], from the top."""

    def __init__(self, elements: Elements, values: Array) -> None:
        self._scale, columns = elements.scale, values.shape[1]
        inner = np.outer(elements.widths, np.arange(STEPS) / STEPS)
        self._s = np.append(elements.edges[:-1, None] + inner, elements.edges[-1])
        sizes = np.abs(values)
        nearby = elements.greatest(sizes)[elements.holding(elements.nodes)]
        logs = elements.bounded(np.log(sizes + FLOOR * nearby + 1e-200), self._s)
        logs += np.log(self._scale.pace(self._s))[:, None]
        rise = np.diff(logs, axis=0)
        self._rise = np.where(rise, rise, 1e-30)
        parts = np.exp(logs[:-1]) * np.expm1(self._rise) / self._rise
        parts = parts.reshape(-1, STEPS, columns)
        sums = (
            elements.lengths(np.ones(len(values)))[0][:, None]
            @ values[elements.members]
        )
        self._parts = (parts / parts.sum(axis=1)[:, None] * sums).reshape(-1, columns)
        self._ends = np.vstack([np.zeros(columns), self._parts.cumsum(axis=0)])

    def __call__(self, s: Array) -> Array:
        """[point, column]"""
        step, within = self._place(s)
        rise = self._rise[step]
        share = np.expm1(rise * within) / np.expm1(rise)
        return np.asarray(self._ends[step] + self._parts[step] * share)

    def slope(self, s: Array) -> Array:
        """The values between the nodes, whose integral this is: [point, column]."""
        step, within = self._place(s)
        rise, length = self._rise[step], np.diff(self._s)[step] * self._scale.pace(s)
        share = rise * np.exp(rise * within) / np.expm1(rise)
        return np.asarray(self._parts[step] * share / length[:, None])

    def reaching(self, integrals: Array) -> Array:
        """[integral, column]: the first s at which it has each; NaN if none."""
        past = self._ends[1:] >= integrals[:, None, None]
        at = step, _ = past.argmax(axis=1), np.arange(past.shape[2])
        share = (integrals[:, None] - self._ends[at]) / (self._parts[at] + 1e-250)
        rise = self._rise[at]
        within = np.log1p(share.clip(0, 1 - 1e-15) * np.expm1(rise)) / rise
        s = self._s[step] + np.diff(self._s)[step] * within
        return np.asarray(np.where(past.any(axis=1), s, np.nan))

    def _place(self, s: Array) -> tuple[Indices, Array]:
        step = self._s[1:-1].searchsorted(s)
        return step, ((s - self._s[step]) / np.diff(self._s)[step])[:, None]
