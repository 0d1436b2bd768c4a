"""Choosing the edges of the frequency panels."""

import math

import numpy as np

from fullnlte.numerics.arrays import FLOOR, TINY, Array, Indices
from fullnlte.numerics.frequencies import FrequencyGrid, Panels, UniformGrid
from fullnlte.two_level.physics.line import SQRT_PI
from fullnlte.two_level.physics.medium import Medium, evaluate
from fullnlte.two_level.physics.streaming import SPEEDS
from fullnlte.two_level.solver.darkness import widest_panel
from fullnlte.two_level.solver.estimate import Difference, largest_so_far
from fullnlte.two_level.solver.on_grid import OnGrid

MOST_NODES = 1400  # Where the splitting of panels gives up.
NARROWEST = 1e-10  # A panel so narrow, as at a jump, is not split.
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
    n = math.ceil((core - 3.2) / step)
    squares = [3.2 + (core - 3.2) * i / max(n, 1) for i in range(n + 1)]
    if not a and medium.scattering == "crd":  # S is flat, and J soon has no weight.
        return np.sqrt([0, 1, *squares, core + 8])
    edges = np.sqrt([0, 1, *squares, core + 5.5]).tolist()
    if not a:
        edges.append(edges[-1] + 1.7)
        return np.array(_for_streaming(medium, edges) if medium.streaming else edges)
    # The wing matters until it is thin or, given a continuum, weaker than that.
    weakest = max(medium.continuum, 1e-16) if medium.continuum else 1 / thickness
    end = 5 * math.sqrt(a / (math.pi * medium.line.phi_centre * weakest))
    diffusing = 4 * (a * thickness) ** (1 / 3)  # Photons diffuse out to about here.
    widest = widest_panel(medium)
    while edges[-1] < max(end, 12):
        x = edges[-1]
        edges.append(x + min(x * (0.6 if x < max(diffusing, 7) else 1.5), widest(x)))
    return np.array(edges)


def _for_streaming(medium: Medium, edges: list[float]) -> list[float]:
    """With more where streaming changes f2 with speed, as the light does not."""
    # The slowest atoms do not reach a wall, or leave the layer where photons escape.
    far = evaluate(medium.streaming, medium.from_both_faces()).max() > 2
    slow = [0.12, 0.4] if medium.quenching or far else []
    while slow and slow[0] > max(medium.crossing_speed, 0.01):
        slow.insert(0, slow[0] / 4)
    fast = [8.0] if edges[-1] < 7 and (slow or edges[-1] < 5.5) else []
    return sorted([*edges, *slow, *fast, SPEEDS[1]])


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


def following_solution(solved: OnGrid, found: Difference, error: float) -> Array | None:
    """Edges that split the panels which are both rough and wrong; None if none is."""
    panels = solved.frequencies
    if not isinstance(panels, Panels) or panels.nodes.size >= MOST_NODES:
        return None
    atoms = solved.emission_at(solved.depth.points)
    tables = [atoms.source]
    if atoms.vdf is not None and solved.fine is None:
        tables.append(atoms.ratio(atoms.vdf))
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
    rough = (wrong > error) & (roughness > np.maximum(error, wrong / 10))
    # Else the fault lies in depth or angle, and no split would lower it.
    helps = wrong[~rough].max(initial=0) < 0.7 * wrong.max()
    return split(panels.edges, np.flatnonzero(rough)) if helps else None


def split(edges: Array, panels: Indices, knots: Array | None = None) -> Array:
    """Halve these panels, at a table's row if they hold one."""
    low, high = edges[panels], np.append(edges[1:], 3 * edges[-1])[panels]
    cuts = (low + high) / 2
    if knots is not None and knots.size:
        row = np.interp(cuts, knots, np.arange(knots.size)).round().astype(np.intp)
        inside = np.abs(knots[row] - cuts) < 0.499 * (high - low)
        cuts = np.where(inside, knots[row], cuts)
    return np.sort(np.append(edges, cuts[high - low > NARROWEST * (1 + high)]))
