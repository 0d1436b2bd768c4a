"""The features of a spectrum, each with the spacing of frequencies that it asks for.

A table of them is as `march` takes it, for a fineness of 1.
"""

import numpy as np

from fullnlte.kernels._spacing import line_features
from fullnlte.multilevel.constants import C
from fullnlte.multilevel.gas.conditions import Conditions
from fullnlte.multilevel.grids.indicators import Marks
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.grids.schedule import FINER, MOST_PARTS, ORDER
from fullnlte.multilevel.model.equilibrium import doppler_speed
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.scattering.law import Scattering
from fullnlte.multilevel.transfer.rays import Lights
from fullnlte.numerics.arrays import TINY, Array

GROWTH = 0.8  # The spacing in a wing, over the distance from the core.
INTERPOLATED = 1.35  # A line needs so many more frequencies if its J is interpolated.
LAYER = 3  # Beside a jump, in Doppler widths or in a flow's shifts.
HEARD = 30  # An echo's spacings, within which a wanted frequency may feel it.
NARROWEST = 0.01  # Of a spacing, in Doppler widths.
NONE = np.empty((0, 7))


def _plain(centre: Array, finest: Array, low: Array, high: Array) -> Array:
    flat = 0 * centre
    return np.array([centre, flat, finest, flat + GROWTH, finest, low, high]).T


def of_transitions(
    conditions: Conditions,
    law: type[Scattering],
    gas: Gas,
    thickness: Array,
    fall: float,
) -> list[Array]:
    """thickness[line] is optical, at the centre, and `fall` the spacing at an edge."""
    network, detail = conditions.network, np.ones(len(thickness))
    detail[law.corrected_lines(network)] = INTERPOLATED
    limits, (edges, ends) = np.split(network.limits, [len(detail)], axis=1)
    # Photons escape from where the core turns thin, or gives way to the wing.
    opaque = np.minimum(thickness, 1 / (conditions.damping.min(axis=1) + TINY))
    table = np.array([network.centre, *limits, opaque, detail])
    flow = (gas.velocity - network.drift) / C
    return [_plain(edges, 0 * edges + fall, edges, ends)] + [
        line_features(table[:, lines].copy(), doppler_speed(atom, gas) / C, flow)
        for atom, _, lines in network.members
        if lines.start < lines.stop
    ]


def of_echoes(conditions: Conditions, wanted: Array | None) -> list[Array]:
    """The lines that lie in one line's wing, where another copies them.

    Light absorbed at some detuning from one line comes back at the same detuning from
    another of its upper level. That hardly alters a rate, so only the echoes near any
    `wanted` frequencies are kept.
    """
    network, widths = conditions.network, conditions.width.min(axis=1)
    found, centre = [], network.centre
    for m, k in network.crossings:
        low, high = network.limits[:, k]
        others = (low < centre) & (centre < high) & (centre != centre[k])
        at = centre[m] + centre[others] - centre[k]
        ends = (np.full_like(at, end) for end in network.limits[:, m])
        echoes = _plain(at, 2 * np.hypot(widths[others], widths[m]), *ends)
        apart = 0 if wanted is None else np.abs(at[:, None] - wanted).min(axis=1)
        found.append(echoes[apart < HEARD * echoes[:, 2]])
    return found


def at_centres(conditions: Conditions, lights: Lights, accuracy: float) -> list[Array]:
    """Slow atoms see a table of light at their line's very centre, kinks and all."""
    found, lines = [], (conditions.network.centre, conditions.width.min(axis=1))
    for light in (it for it in lights if it and it.knots.size):
        for centre, width in zip(*lines, strict=True):
            first, last = light.knots.searchsorted([centre - width, centre + width])
            knots = light.knots[max(first - 1, 0) : last + 1]
            seen = light(np.ones(1), knots[None])[0]
            if np.abs(np.diff(seen, 2)).max(initial=0) > 2 * accuracy * seen.max(
                initial=0
            ):
                finest = max(np.ptp(knots) / len(knots) / LAYER, NARROWEST * width)
                found.append(_plain(*np.array([[centre, finest, 0, np.inf]]).T))
    return found


def at_marks(
    level: RefinementLevel,
    marks: Marks,
    fineness: float,
    enough: float,
    accuracy: float,
) -> Array:
    """Where they are above what is `enough`, on a level of this fineness."""
    (tolerance, _, grid, *_), network = level.grids, level.network
    nodes, unseen = grid.nodes, marks.light > min(enough, accuracy) / 2
    if not (wrong := unseen | (marks.frequency > enough)).any():
        return NONE
    spacing = np.gradient(nodes).clip(grid.weights, 2 * grid.weights)
    parts = ((marks.frequency / tolerance) ** (1 / ORDER)).clip(TINY, MOST_PARTS)
    width = (level.conditions.width.T / network.centre).min() * nodes
    at_jump = (grid.ends == nodes).any(axis=0)
    layer = np.where(at_jump, LAYER * (width + network.shear / C * nodes), np.inf)
    bounds = np.where(at_jump, grid.ends, [nodes / 2, 2 * nodes])
    finest = np.minimum(fineness * spacing / parts, layer)
    spots = _plain(nodes, np.where(unseen, FINER * width, finest), *bounds)
    spots[:, 1] = unseen * spacing / 2
    return np.asarray(spots[wrong])
