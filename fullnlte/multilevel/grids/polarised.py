"""A level's polarised light, and what its grids must resolve of the field."""

import numpy as np

from fullnlte.multilevel.constants import LARMOR, NM_HZ, C
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.equilibrium import doppler_speed
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.listed_zeeman import greatest_splitting
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.model.spans import line_spans
from fullnlte.multilevel.model.transitions import bound_bound
from fullnlte.multilevel.model.zeeman import largest_shift, patterns_of, strongest_field
from fullnlte.multilevel.transfer.emergent import Spectrum
from fullnlte.multilevel.transfer.stokes import PolarisedSpectrum
from fullnlte.numerics.arrays import Array

MOST_STEPS = 50  # From a line's centre to the end of its core, for a step of 1.


def polarised(level: RefinementLevel, light: Spectrum) -> PolarisedSpectrum:
    """One of the level's spectra, in the field of its atmosphere."""
    atmosphere = level.equations.problem.atmosphere
    field = atmosphere.field_at(level.equations.depths(level.grids.depth.nodes))
    return PolarisedSpectrum(light, field, strongest_field(atmosphere))


def across_components(problem: Problem, step: float) -> Array:
    """Frequencies in the atoms' lines: `step` of the least Doppler width apart as far
    as the field and the flow move them, and then ever further apart."""
    found = [np.empty(0)]
    for span in line_spans(problem.atoms, problem.atmosphere):
        core = span.shift + 2.5 * span.narrowest
        half = np.arange(0, core, step * max(span.narrowest, core / MOST_STEPS))
        half = np.append(half, core * np.exp(np.arange(0, 6, 0.6 * step)))
        at = span.centre + np.append(-half[1:], half)
        found.append(at[(span.shortest < at) & (at < span.longest)])
    return NM_HZ / np.concatenate(found)


def field_structure(problem: Problem, depth: Array, gas: Gas) -> Array:
    """[depth, 3]: the field as `structure` has the flow, in half Doppler widths of the
    line that it splits most. The opacity is smooth in these, also where they vanish."""
    splitting = [(atom, _splitting(atom)) for atom in problem.atoms]
    if problem.line_list:
        iron = Network.of((), problem.atmosphere).members[0].atom
        splitting.append((iron, greatest_splitting(problem.line_list)))
    widths = np.max([it / doppler_speed(atom, gas) for atom, it in splitting], axis=0)
    return np.asarray((2 * widths * problem.atmosphere.field_at(depth)).T)


def _splitting(atom: Atom) -> float:
    """The furthest that a component moves, in m/s for a tesla."""
    pairs = zip(patterns_of(atom), bound_bound(atom), strict=True)
    shifts = (largest_shift(pattern) / line.frequency for pattern, line in pairs)
    return LARMOR * C * max(shifts, default=0)
