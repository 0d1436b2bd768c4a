"""Choosing the edges of the frequency panels."""

import math

import numpy as np

from fullnlte.numerics.arrays import FLOOR, TINY, Array, Indices
from fullnlte.numerics.frequencies import FrequencyGrid, Panels, UniformGrid
from fullnlte.numerics.quadrature import grazing
from fullnlte.two_level.physics.line import SQRT_PI
from fullnlte.two_level.physics.medium import Medium, Varying
from fullnlte.two_level.solver.estimate import Difference, largest_so_far
from fullnlte.two_level.solver.on_grid import OnGrid
from fullnlte.two_level.solver.resolution import Resolution

MOST_NODES = 700  # Where the splitting of panels gives up.
ONE_FREQUENCY = UniformGrid(1.0, 1)


def frequency_grid(medium: Medium, edges: Array, degree: int) -> FrequencyGrid:
    if medium.scattering == "monochromatic":
        return ONE_FREQUENCY
    return Panels(edges, degree)


def line_edges(medium: Medium) -> Array:
    """Even in x^2 while the Doppler core is opaque, and geometric beyond."""
    a = medium.line.damping
    thickness = medium.tau_max * medium.line_centre_opacity
    # The line stops mattering where it is this many times weaker than at its centre.
    contrast = min(thickness, 1 / medium.continuum) if medium.continuum else thickness
    core = math.log(max(contrast, 1))
    if a:  # Scattering turns coherent where the Lorentz wing takes over.
        core = math.log(SQRT_PI / a * (3 - math.log(a))) + 3
    core = max(core, 3.2)
    # Errors add up from panel to panel, so a wider core gets narrower ones.
    step = 2.5 if a else min(3.6, 13.5 / math.sqrt(core))
    squares = np.linspace(3.2, core, math.ceil((core - 3.2) / step) + 1)
    if not a and medium.scattering == "crd":  # S is flat, and J soon has no weight.
        return np.sqrt([0, 1, *squares, core + 8])
    edges = np.sqrt([0, 1, *squares, core + 5.5]).tolist()
    if not a:
        return np.array([*edges, edges[-1] + 1.7])
    # The wing matters until it is thin or, given a continuum, weaker than that.
    weakest = max(medium.continuum, 1e-16) if medium.continuum else 1 / thickness
    end = 5 * math.sqrt(a / (math.pi * medium.line.phi_centre * weakest))
    diffusing = 4 * (a * thickness) ** (1 / 3)  # Photons diffuse out to about here.
    while edges[-1] < max(end, 12):
        edges.append(edges[-1] * (1.6 if edges[-1] < max(diffusing, 7) else 2.5))
    return np.array(edges)


def user_edges(
    edges: Array, degree: int, dx: float | None, x_max: float | None
) -> Array:
    """The automatic edges, made to end at x_max or to a mean step dx below x = 6."""
    if x_max:
        edges = np.append(edges[edges < 0.98 * x_max], x_max)
    if dx:
        core = min(edges[-1], 6.0)
        even = np.linspace(0, core, math.ceil(core / dx / degree) + 1)
        edges = np.append(even, edges[edges > 1.02 * core])
    return edges


def following_light(edges: Array, medium: Medium, resolution: Resolution) -> Array:
    """Split panels until they can interpolate the mean incident intensity."""
    lights = [face for face in (medium.top, medium.bottom) if isinstance(face, Varying)]
    if not lights or medium.scattering == "monochromatic":
        return edges
    mu, weights = grazing(6)

    def light(x: Array) -> Array:
        return np.array([weights @ face.function(x, mu[:, None]) for face in lights])

    knots = np.unique([knot for face in lights for knot in face.knots])
    x = np.unique([*np.arange(0, 8, 1e-3), *np.geomspace(8, 1e5, 4000), *knots])
    truth = light(x)
    widths = np.gradient(x)
    # Scattering averages the light: out to x = u, or over about 1 in a damping wing.
    if medium.line.damping:
        level, reach = truth, np.ones_like(x)
    else:
        level, reach = np.cumsum(truth * widths, axis=1) / np.cumsum(widths), x + 0.1
    allowed = resolution.error * np.maximum(level, FLOOR * truth.max() + TINY)
    while (panels := Panels(edges, resolution.degree)).nodes.size < MOST_NODES:
        misfit = np.abs(light(panels.nodes) @ panels.interpolation(x) - truth)
        felt = (misfit / allowed).max(axis=0) * np.minimum(widths / reach, 1)
        total = np.bincount(np.searchsorted(edges, x, side="right") - 1, felt)
        if total.max() <= 1:
            break
        edges = _split(edges, np.flatnonzero(total > 1), knots)
    return edges


def following_solution(solved: OnGrid, found: Difference, error: float) -> Array | None:
    """Edges that split the panels which are both rough and wrong; None if none is."""
    panels = solved.frequencies
    if not isinstance(panels, Panels) or panels.nodes.size >= MOST_NODES:
        return None
    atoms = solved.emission_at(solved.depth.points)
    tables = [atoms.source] + ([] if atoms.vdf is None else [atoms.ratio(atoms.vdf)])
    # The last term of a panel's series is about the error of the rung below.
    roughness = np.max(
        [
            panels.roughness(
                table, FLOOR * largest_so_far(np.abs(table), panels.nodes) + TINY
            )
            for table in tables
        ],
        axis=0,
    )
    wrong = np.zeros_like(roughness)
    np.maximum.at(wrong, np.searchsorted(panels.edges[1:], found.x), found.by_x)
    rough = np.flatnonzero(
        (wrong > error) & (roughness > np.maximum(error, wrong / 10))
    )
    return _split(panels.edges, rough, np.empty(0)) if rough.size else None


def _split(edges: Array, panels: Indices, knots: Array) -> Array:
    """Halve these panels, at a table's row if they hold one."""
    cuts = []
    for low, high in np.column_stack([edges, [*edges[1:], 3 * edges[-1]]])[panels]:
        margin = 1e-3 * (high - low)
        inside = knots[(low + margin < knots) & (knots < high - margin)]
        middle = (low + high) / 2
        cuts.append(inside[np.abs(inside - middle).argmin()] if inside.size else middle)
    return np.sort(np.append(edges, cuts))
