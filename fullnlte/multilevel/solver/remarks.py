"""What a user should know of a solution: cut wings, masers and unpolarised lines."""

import numpy as np

from fullnlte.multilevel.constants import C
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.model.listed_zeeman import ListedPatterns
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.model.transitions import bound_bound
from fullnlte.multilevel.model.zeeman import patterns_of
from fullnlte.multilevel.transfer.emergent import in_vectors
from fullnlte.numerics.arrays import TINY

VISIBLE = 0.05  # The least jump in the spectrum that is worth a warning,
FAINT = 0.01  # where intensities count as at least this part of the line's brightest.
MOST_NAMED, MOST_UNPOLARISED = 4, 30


def cut_wings(level: RefinementLevel, goal: Goal) -> str:
    """The lines whose ends show in the goal's light, in words; or nothing."""
    network = level.network
    reach, shown = network.limits[1, : len(network.lines)] - network.centre, True
    if goal.frequency is not None:
        ends = network.limits[:, : len(network.lines)]
        shown = ((goal.frequency[0] < ends) & (ends < goal.frequency[-1])).any(axis=0)
    if not np.any(shown) or not network.lines:
        return ""
    width, margin = level.conditions.width.max(axis=1), 1e-9 * network.centre
    edges = [(reach + out * margin) * side for out in (-1, 1) for side in (-1, 1)]
    offsets = np.column_stack([*edges, 0 * width, 2 * width])
    at, place = np.unique(network.centre[:, None] + offsets, return_inverse=True)
    spectrum = level.spectrum(in_vectors(at), VISIBLE)
    faces = (1.0, -1.0) if level.equations.problem.slab else (1.0,)
    place = place.reshape(offsets.shape)
    found = np.array([spectrum.ray(mu).intensity[place] for mu in faces])
    size = np.maximum(found[..., :2], found[..., 2:4])
    size = np.maximum(size, FAINT * found.max(axis=2, keepdims=True) + TINY)
    jump = (np.abs(found[..., :2] - found[..., 2:4]) / size).max(axis=(0, 2)) * shown
    # In round numbers and a fixed order, so that like models repeat no warning.
    lines = [
        f"{network.lines[k].name} by about {max(round(jump[k], 1), 0.1):.0%} at "
        f"{reach[k] / network.centre[k] * C / 1e3:.0f} km/s"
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


def masers(level: RefinementLevel, least: float) -> str:
    """The lines of optical thickness below -least, in words; empty if there is none."""
    network, medium = level.network, level.transfer.medium
    lower, upper = network.of_lines(level.source.n)
    inverted = np.maximum(upper * network.ratio[: len(network.lines)] - lower, 0)
    masses = level.transfer.masses
    gain = masses @ (inverted * medium.profiles.peak.T)
    if gain.max(initial=0) > least:
        # A continuum that absorbs more than the line gives leaves no maser.
        centres = medium.bands.frequency.searchsorted(network.centre)
        total = level.source.total[0][:, centres]
        gain = np.minimum(gain, 2 * masses @ np.maximum(-total, 0))
    lines = [
        f"{network.lines[k].name}, of optical thickness -{gain[k]:.2g}"
        for k in np.argsort(-gain)
        if gain[k] > least
    ]
    return f"the levels are inverted (a maser) in {_some(lines)}" if lines else ""


def unpolarised(problem: Problem) -> str:
    """The lines that a field leaves as they are, in words; or nothing."""
    if not problem.atmosphere.magnetic:
        return ""
    solved = [
        line.name
        for atom in problem.atoms
        for line, pattern in zip(bound_bound(atom), patterns_of(atom), strict=True)
        if pattern is None
    ]
    found = [
        f"{_some(solved, MOST_UNPOLARISED)} (give each level its `term`, or the line "
        "a `lande`; `fullnlte convert` prints any atom for editing)"
    ] * bool(solved)
    if lines := problem.line_list:
        unknown = lines.wavelength[ListedPatterns.of(lines).unknown]
        names = _some([f"{it:.4f} nm" for it in unknown], MOST_UNPOLARISED)
        found += [f"in line_list, {names} (no terms or Landé factors)"] * bool(names)
    start = "these lines have no Zeeman pattern, and so are left unpolarised: "
    return start + "; and ".join(found) if found else ""


def _some(names: list[str], most: int = MOST_NAMED) -> str:
    more = len(names) - most
    return "; ".join(names[:most]) + (f"; and {more} more" if more > 0 else "")
