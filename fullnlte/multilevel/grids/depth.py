"""Choosing depths: even in log depth from each face, and closer where errors show."""

import math

import numpy as np

from fullnlte.kernels._depths import distance_to, graded_edges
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
        found = distance_to(skin, distance, opacity)
        return min(max(found, 1e-25 * total), min(10 * skin, 0.3) * total)

    total = float(depth[-1])
    return Scale(
        total, inside(depth, opacity[0]), inside(height[::-1], opacity[1, ::-1])
    )


def divided(scale: Scale, edges: Array, parts: Array) -> Elements:
    """About parts[i] elements from edges[i] on, with none much wider than the next."""
    first, last = scale.ends
    count = math.ceil(2 * (last - first))
    even = first + (last - first) / count * np.arange(count)
    points = np.unique(np.concatenate([edges, even, [last]]))
    widest = min(WIDEST, (last - first) / 3)
    return Elements(scale, graded_edges(points, edges, parts, widest, GRADING))


def structure(gas: Gas, network: Network) -> Array:
    """[depth, quantity]: the gas, in units that change its opacity about e-fold."""
    heaviest = max((it.atom for it in network.members), key=lambda atom: atom.mass)
    speed = doppler_speed(heaviest, gas)
    found = np.zeros((len(speed), 4))
    found.T[:3] = np.log([gas.temperature**5, gas.hydrogen, gas.electron_density + 1])
    flow = 2 * (gas.velocity[1:] - gas.velocity[:-1]) / (speed[1:] + speed[:-1])
    found[1:, 3] = flow.cumsum()
    return found


def first_elements(scale: Scale, rows: Array, gas: Array) -> Elements:
    """As few as will show where more are needed, for the `structure` at these rows."""
    parts = np.abs(np.diff(gas, axis=0)).max(axis=1) / FIRST + 1e-9
    return divided(scale, scale.of(rows), parts)
