"""Photons and energy are conserved, as counted from what a user can ask for."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from helpers import gauss_on
from real_atoms import KINDS, SIDES, SLAB, apart, centre, small_atom, solved
from real_atoms import thermal_speed as speed_of
from scipy import constants as si

ATOM = small_atom(4.5, ion=False)
_HALF = np.append(0, np.geomspace(0.1, 5e5, 15))
DEPTH, LENGTH = gauss_on(np.append(_HALF, 1e6 - _HALF[-2::-1]), 4)


@cache
def glowing(scattering):
    return solved(1e-4, atoms=[ATOM], scattering=scattering, **SLAB)


def across(line):
    """Wavelengths over the whole of a line, and their weights in hertz."""
    frequency = 1e9 * si.c / centre(ATOM, line)
    width = frequency * speed_of(ATOM, 8000) / si.c
    # Coherent lines of one level share the widest reach, which is the first line's.
    end = 1e3 * line.reach * 1e9 / centre(ATOM, ATOM.lines[0]) / width or 7
    half = np.append(np.arange(6), np.geomspace(6, end, 8 if line.reach else 2))
    x, weights = gauss_on(np.append(-half[:0:-1], half), 6)
    return 1e9 * si.c / (frequency + width * x), width * weights


def escaping(solution, line):
    """Photons a second from both faces of a square metre."""
    wavelength, weights = across(line)
    power = sum(solution.flux(wavelength, side) for side in SIDES) @ weights
    return power * 1e-9 * centre(ATOM, line) / (si.h * si.c)


def moves(solution):
    """The atoms that light and that collisions move, as [depth, from, to]."""
    n = solution.populations("X", DEPTH)[..., None]
    return [n * rates for rates in solution.rates("X", DEPTH)]


@pytest.mark.parametrize("scattering", KINDS)
def test_as_many_atoms_enter_each_level_as_leave_it(scattering):
    flow = sum(moves(glowing(scattering)))
    assert apart(flow.sum(axis=1), flow.sum(axis=2)) < 1e-10


@pytest.mark.parametrize("scattering", KINDS)
def test_photons_that_leave_are_those_emitted_and_not_absorbed(scattering):
    solution = glowing(scattering)
    flow = np.tensordot(LENGTH, moves(solution)[0], 1)
    for line in ATOM.lines:
        upper, lower = ATOM.index(line.upper), ATOM.index(line.lower)
        net = flow[upper, lower] - flow[lower, upper]
        assert apart(escaping(solution, line), net) < 2e-4


@pytest.mark.parametrize("scattering", KINDS)
def test_light_carries_off_the_energy_that_collisions_take_from_the_gas(scattering):
    solution = glowing(scattering)
    energy = np.array([level.energy for level in ATOM.levels])
    flow = np.tensordot(LENGTH, moves(solution)[1], 1)
    taken = (flow * (energy - energy[:, None])).sum()
    carried = sum(escaping(solution, k) * 1e7 / centre(ATOM, k) for k in ATOM.lines)
    assert apart(carried, taken) < 2e-4


@pytest.mark.parametrize("scattering", KINDS)
def test_each_line_emits_a_photons_for_each_upper_atom(scattering):
    solution = glowing(scattering)
    for line in ATOM.lines:
        wavelength, weights = across(line)
        photon = si.h * si.c / (1e-9 * centre(ATOM, line))
        for depth in (300, 2e4, 5e5):
            tau = solution.optical_depth([0.99 * depth, 1.01 * depth], wavelength)
            opacity = (tau[1] - tau[0]) / (0.02 * depth)
            power = 4 * np.pi * (opacity * solution.source(depth, wavelength)) @ weights
            upper = solution.populations("X", depth)[ATOM.index(line.upper)]
            assert apart(power / photon, line.a * upper) < 2e-4


def test_flux_at_each_wavelength_is_the_net_emission_within():
    """With continua, and a background that absorbs and scatters."""
    layer = SLAB | {"background": True, "neutral_hydrogen": 1e21, "temperature": 6000}
    solution = solved(atoms=[small_atom(1.5)], scattering="prd", **layer)
    at = np.array([105, 125, 140, 303.03, 399.95, 400, 400.004, 909.1, 2000])
    half = np.append(0, np.geomspace(0.1, 5e5, 300))
    depth = np.append(half, 1e6 - half[-2::-1])
    middle = (depth[1:] + depth[:-1]) / 2
    excess = solution.source(middle, at) - solution.mean_intensity(middle, at)
    steps = np.diff(solution.optical_depth(depth, at), axis=0)
    leaving = sum(solution.flux(at, side) for side in SIDES)
    assert apart(leaving, 4 * np.pi * (excess * steps).sum(axis=0)) < 1e-3


@pytest.mark.parametrize("scattering", ["xrd", "full"])
def test_crossed_lines_of_unlike_widths_keep_their_photons(scattering):
    narrow, broad, _ = ATOM.lines
    atom = replace(ATOM, lines=[narrow, replace(broad, a=1e8, natural=2e10)])
    solution = solved(3e-4, atoms=[atom], scattering=scattering, **SLAB)
    flow = np.tensordot(LENGTH, moves(solution)[0], 1)
    for lower, line in enumerate(atom.lines):
        assert apart(escaping(solution, line), flow[2, lower] - flow[lower, 2]) < 6e-4
