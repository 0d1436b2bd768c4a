"""What a user should know of a solution: wings cut short, and inverted lines."""

import numpy as np

from fullnlte.multilevel.constants import C, H
from fullnlte.multilevel.physics.emergent import Spectrum
from fullnlte.multilevel.physics.steps import line_strengths
from fullnlte.multilevel.solver.discrete import OnGrid
from fullnlte.numerics.arrays import TINY
from fullnlte.numerics.elements import node_masses

VISIBLE = 0.05  # The least jump in the spectrum that is worth a warning,
FAINT = 0.01  # where intensities count as at least this part of the line's brightest.
MOST_NAMED = 4


def cut_wings(solved: OnGrid) -> str:
    """The lines whose ends show in the spectrum, in words; empty if there is none."""
    problem = solved.discrete.problem
    network = problem.network
    width = solved.transfer.medium.conditions.width.max(axis=1)
    if not network.lines:
        return ""
    margin = (network.shear / C + 1e-9) * network.centre
    inside, outside = network.reach - margin, network.reach + margin
    offsets = np.column_stack(
        [-inside, inside, -outside, outside, 0 * width, 2 * width]
    )
    at, place = np.unique(network.centre[:, None] + offsets, return_inverse=True)
    light = []
    for mu in (1, -1) if problem.slab else (1,):
        seen = at * (1 + mu * network.drift / C)
        spectrum = Spectrum(
            solved.transfer, solved.state, problem.lights, seen, VISIBLE
        )
        light.append(
            spectrum.leaving(np.array([mu], float))[0, place].reshape(offsets.shape)
        )
    found = np.array(light)
    size = np.maximum(found[..., :2], found[..., 2:4])
    size = np.maximum(size, FAINT * found.max(axis=2, keepdims=True) + TINY)
    jump = (np.abs(found[..., :2] - found[..., 2:4]) / size).max(axis=(0, 2))
    # In round numbers and a fixed order, so that like models repeat no warning.
    lines = [
        f"{network.lines[k].name} by about {max(round(jump[k], 1), 0.1):.0%} at "
        f"{network.reach[k] / network.centre[k] * C / 1e3:.0f} km/s"
        for k in np.argsort(-jump.round(1), kind="stable")
        if jump[k] > VISIBLE
    ]
    if not lines:
        return ""
    return (
        f"the spectrum jumps where a line's wings are cut: {_some(lines)}; "
        "to move the jump further out, raise `reach` in the line's &line "
        "(`fullnlte convert` prints any atom for editing)"
    )


def masers(solved: OnGrid, least: float) -> str:
    """The lines of optical thickness below -least, in words; empty if there is none."""
    network, medium = solved.discrete.problem.network, solved.transfer.medium
    strength = (
        line_strengths(network, solved.state.atoms.density)[0] * H * network.centre
    )
    opacity = strength / (4 * np.pi**1.5 * medium.conditions.width.T)
    gain = node_masses(solved.transfer.paths) @ np.maximum(-opacity, 0)
    # A continuum that absorbs more than the line gives leaves no maser.
    nodes, total = medium.sampling.grid.nodes, solved.state.source.opacity
    net = node_masses(solved.transfer.paths) @ np.maximum(-total, 0)
    gain = np.minimum(gain, 2 * net[np.searchsorted(nodes, network.centre)])
    lines = [
        f"{network.lines[k].name}, of optical thickness -{gain[k]:.2g}"
        for k in np.argsort(-gain)
        if gain[k] > least
    ]
    return f"the levels are inverted (a maser) in {_some(lines)}" if lines else ""


def _some(names: list[str]) -> str:
    more = len(names) - MOST_NAMED
    return "; ".join(names[:MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
