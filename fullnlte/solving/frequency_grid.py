"""Choosing the edges of the frequency panels."""

import math

import numpy as np

from fullnlte.ground.arrays import FLOOR, TINY, Array
from fullnlte.ground.frequencies import FrequencyGrid, Panels, UniformGrid
from fullnlte.physics.line import SQRT_PI
from fullnlte.physics.medium import Medium, Varying
from fullnlte.physics.transfer import GrazingDirections
from fullnlte.solving.resolution import Resolution

MOST_NODES = 600  # Where the search for structure in the incident light gives up.
ONE_FREQUENCY = UniformGrid(1.0, 1)


def frequency_grid(
    medium: Medium,
    resolution: Resolution,
    dx: float | None = None,
    x_max: float | None = None,
) -> FrequencyGrid:
    """The automatic panels, or those with a mean step dx that end at x_max."""
    if medium.scattering == "monochromatic":
        return ONE_FREQUENCY
    degree = resolution.degree
    edges = _following_light(_line_edges(medium), medium, resolution)
    if x_max:
        edges = np.append(edges[edges < 0.98 * x_max], x_max)
    if dx:
        core = min(edges[-1], 6.0)
        even = np.linspace(0, core, math.ceil(core / dx / degree) + 1)
        edges = np.append(even, edges[edges > core])
    return Panels(edges, degree)


def _line_edges(medium: Medium) -> Array:
    """Even in x^2 while the Doppler core is opaque, and geometric beyond."""
    a = medium.line.damping
    thickness = medium.tau_max * medium.line_centre_opacity
    # The line stops mattering where it is this many times weaker than at its centre.
    contrast = min(thickness, 1 / medium.continuum) if medium.continuum else thickness
    core = math.log(max(contrast, 1)) + 2
    if a:  # Scattering turns coherent where the Lorentz wing takes over.
        core = math.log(SQRT_PI / a * (3 - math.log(a))) + 2
    squares = [0.0, 1.1]
    while squares[-1] < core:
        squares.append(squares[-1] + min(2 + squares[-1] / 4, 3))
    edges = np.sqrt([*squares, squares[-1] + 5]).tolist()
    if not a:
        return np.array([*edges, edges[-1] + 1.5])
    wing = a * contrast / (math.pi * medium.line.phi_centre)  # Its depth is wing / x^2.
    diffusing = 4 * (a * thickness) ** (1 / 3)  # Photons diffuse out to about here.
    while edges[-1] < max(10 * math.sqrt(wing), 12):
        edges.append(edges[-1] * (1.4 if edges[-1] < max(diffusing, 7) else 2))
    return np.array(edges)


def _following_light(edges: Array, medium: Medium, resolution: Resolution) -> Array:
    """Split panels until they can interpolate the mean incident intensity."""
    lights = [face for face in (medium.top, medium.bottom) if isinstance(face, Varying)]
    if not lights:
        return edges
    directions = GrazingDirections.of(4)

    def light(x: Array) -> Array:
        return np.array(
            [
                directions.weights @ face.function(x, directions.mu[:, None])
                for face in lights
            ]
        )

    knots = np.unique([knot for face in lights for knot in face.knots])
    x = np.concatenate([np.arange(0, 8, 1e-3), np.geomspace(8, 1e5, 4000), knots])
    x = np.unique(x)
    truth = light(x)
    widths = np.gradient(x)
    # J12 averages the light out to x = u, or, in a damping wing, over about 1.
    reach = np.minimum(x, 1) if medium.line.damping else x
    level = truth if medium.line.damping else np.cumsum(truth * widths, 1) / (x + 1e-3)
    allowed = resolution.error * np.maximum(level, FLOOR * truth.max() + TINY)
    while (panels := Panels(edges, resolution.degree)).nodes.size < MOST_NODES:
        misfit = light(panels.nodes) @ panels.interpolation(x) - truth
        worst = (np.abs(misfit) / allowed).max(axis=0)
        panel = np.searchsorted(edges, x, side="right") - 1
        mean = np.bincount(panel, worst * np.minimum(widths / (reach + 0.1), 1))
        splits = [
            _split(edges, i, knots, x[panel == i], worst[panel == i])
            for i in np.flatnonzero(mean > 1)
        ]
        if not splits:
            break
        edges = np.sort(np.append(edges, splits))
        between = edges[:-1, None] + np.diff(edges)[:, None] * np.arange(1, 8) / 8
        del between
    return edges


def _split(edges: Array, panel: int, knots: Array, x: Array, misfit: Array) -> float:
    if panel == edges.size - 1:
        return float(2 * edges[-1])
    low, high = edges[panel : panel + 2]
    middle = float(low + high) / 2
    inside = knots[(low < knots) & (knots < high)]
    return float(inside[np.abs(inside - middle).argmin()]) if inside.size else middle
