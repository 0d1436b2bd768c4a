"""Choosing depths: even in log depth from each face, and closer where errors show."""

import math

import numpy as np

from fullnlte.multilevel.model.equilibrium import doppler_speed
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.network import Network
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import Elements, Scale

WIDEST = 3.0  # Of an element, in e-folds of depth: wider cubics lose the depth itself.
GRADING = 0.7  # How fast, in e-folds, the widths may grow from one element to the next.
FIRST = 5.0  # The change in `structure` across an element of the first grid.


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


def divided(scale: Scale, edges: Array, parts: Array) -> Elements:
    """About parts[i] elements from edges[i] on, with none much wider than the next."""
    first, last = scale.ends
    points = np.union1d(
        edges, np.linspace(first, last, math.ceil(2 * (last - first)) + 1)
    )
    middles = (points[1:] + points[:-1]) / 2
    widths = (np.diff(edges) / parts)[edges[1:-1].searchsorted(middles)]
    widths = widths.clip(1e-12, min(WIDEST, (last - first) / 3))
    middles *= GRADING
    down = np.minimum.accumulate(widths - middles) + middles
    up = np.minimum.accumulate((widths + middles)[::-1])[::-1] - middles
    count = np.append(0, np.cumsum(np.diff(points) / np.minimum(down, up)))
    number = np.linspace(0, count[-1], math.ceil(count[-1]) + 1)
    return Elements(scale, np.interp(number, count, points))


def structure(gas: Gas, network: Network) -> Array:
    """[depth, quantity]: the gas, in units that change its opacity about e-fold."""
    heaviest = max((it.atom for it in network.members), key=lambda atom: atom.mass)
    speed = doppler_speed(heaviest, gas)
    flow = np.append(0, np.cumsum(2 * np.diff(gas.velocity) / (speed[1:] + speed[:-1])))
    densities = np.log([gas.hydrogen, gas.electron_density + 1])
    return np.column_stack([5 * np.log(gas.temperature), *densities, flow])


def first_elements(scale: Scale, rows: Array, gas: Array) -> Elements:
    """As few as will show where more are needed, for the `structure` at these rows."""
    parts = np.abs(np.diff(gas, axis=0)).max(axis=1) / FIRST + 1e-9
    return divided(scale, scale.of(rows), parts)
