"""Choosing depths: even in log depth from each face, and closer where needed."""

import math
from dataclasses import dataclass

import numpy as np

from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.gas import Gas
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import Elements, Scale

WIDEST = 3.0  # Of an element at a fineness of 1, in e-folds of depth.
GRADING = 0.7  # How fast, in e-folds, the widths may grow from one element to the next.


def scale_for(depth: Array, height: Array, opacity: Array, skin: float) -> Scale:
    """The scale that turns linear at the optical depth `skin` inside each face.

    opacity[top or bottom, point] is for a unit of depth, at these distances from them.
    """

    def inside(distance: Array, opacity: Array) -> float:
        steps = np.diff(distance) * (opacity[1:] + opacity[:-1]) / 2
        found = float(np.interp(skin, np.append(0, steps.cumsum()), distance))
        return min(max(found, 1e-25 * total), min(10 * skin, 0.3) * total)

    total = float(depth[-1])
    return Scale(
        total, inside(depth, opacity[0]), inside(height[::-1], opacity[1, ::-1])
    )


@dataclass(frozen=True, eq=False)
class DepthMap:
    """How many elements each part of the layer needs."""

    scale: Scale
    points: Array  # Rising values of s.
    density: Array  # [point - 1]: elements for each unit of s.

    def counted_to(self, s: Array) -> Array:
        count = np.append(0, np.cumsum(np.diff(self.points) * self.density))
        return np.asarray(np.interp(s, self.points, count))

    def at_least(self, edges: Array, counts: Array) -> "DepthMap":
        """With counts[part] elements or more between edges[part + 1]."""
        points = np.unique(np.append(self.points, np.clip(edges, *self.scale.ends)))
        middles = (points[1:] + points[:-1]) / 2
        own = self.density[np.searchsorted(self.points[1:-1], middles)]
        density = counts / np.maximum(np.diff(edges), 1e-12)
        other = density[np.searchsorted(edges[1:-1], middles)]
        return DepthMap(self.scale, points, np.maximum(own, other))

    def elements(self) -> Elements:
        """With no element much wider than its neighbour."""
        middles = GRADING * (self.points[1:] + self.points[:-1]) / 2
        widths = 1 / self.density
        down = np.minimum.accumulate(widths - middles) + middles
        up = np.minimum.accumulate((widths + middles)[::-1])[::-1] - middles
        count = np.append(0, np.cumsum(np.diff(self.points) / np.minimum(down, up)))
        goal = np.linspace(0, count[-1], math.ceil(count[-1]) + 1)
        return Elements(self.scale, np.interp(goal, count, self.points))


def structure(gas: Gas, speed: Array) -> Array:
    """[depth, quantity]: the gas, in units of what one element can span.

    speed is the least Doppler speed of any atom.
    """
    densities = np.log([gas.hydrogen, gas.electron_density + 1]) / 2.5
    flow = np.append(0, np.cumsum(np.diff(gas.velocity) / speed[1:]))
    return np.column_stack([2 * np.log(gas.temperature), *densities, flow])


def following_gas(
    scale: Scale, atmosphere: Atmosphere, speed: Array, fineness: float
) -> DepthMap:
    """speed[row] is the least Doppler speed of any atom."""
    first, last = scale.ends
    points = np.linspace(first, last, math.ceil(4 * (last - first)) + 1)
    density = fineness / min(WIDEST, (last - first) / 3)
    even = DepthMap(scale, points, np.full(len(points) - 1, density))
    if atmosphere.uniform:
        return even
    rows = atmosphere.rows
    at_rows = scale.of(rows - rows[0])
    points = np.unique(np.append(points, at_rows[1:-1]))
    gas = atmosphere.gas_at(rows[0] + scale.distances(points)[0])
    changes = np.diff(structure(gas, np.interp(points, at_rows, speed)), axis=0)
    return even.at_least(points, fineness * np.abs(changes).max(axis=1))
