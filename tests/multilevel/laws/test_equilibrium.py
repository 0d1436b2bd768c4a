"""Where nothing drives the atoms from LTE, the solver leaves them in it."""

from dataclasses import replace

import numpy as np
import pytest
from real_atoms import (
    KINDS,
    SLAB,
    across_lines,
    apart,
    both_faces,
    planck,
    small_atom,
    solved,
)
from scipy import constants as si

DEPTHS = [0, 1, 1e3, 3e5, 1e6]
SPEEDS = [0, 0.7, 2, 3.5]
CONTINUA = [70, 100, 120, 200, 500, 1600]


def assert_in_lte(solution, tolerance):
    for atom in solution.model.atoms:
        assert apart(solution.departures(atom.symbol, DEPTHS), 1) < tolerance
        if solution.model.scattering == "full":
            assert apart(solution.vdf_ratio(atom.symbol, DEPTHS, SPEEDS), 1) < tolerance
            assert apart(solution.temperature_ratio(atom.symbol, DEPTHS), 1) < tolerance


@pytest.mark.parametrize("background", [False, True])
@pytest.mark.parametrize("scattering", KINDS)
def test_slab_lit_by_planck_stays_in_equilibrium(scattering, background):
    """The second atom's lines and continua all overlap the first's."""
    atoms = [small_atom(), small_atom(4, symbol="Y", mass=7)]
    # The background is in LTE only if hydrogen obeys Saha's law.
    states = (2 * np.pi * si.m_e * si.k * 8000 / si.h**2) ** 1.5
    saha = states * np.exp(-109677.617e2 * si.h * si.c / (si.k * 8000))
    layer = SLAB | {"background": background, "electron_density": 2e18}
    layer["proton_density"] = saha * SLAB["neutral_hydrogen"] / 2e18
    solution = solved(
        atoms=atoms, scattering=scattering, t_top=8000, t_bottom=8000, **layer
    )
    at = np.append(across_lines(atoms[0]), CONTINUA)
    light = planck(at, 8000)
    assert_in_lte(solution, 1e-6)
    # B changes across a line, and the line's source function does not.
    assert apart(both_faces(solution, at), light) < 1e-4
    assert apart(solution.mean_intensity(DEPTHS, at), light) < 1e-4


@pytest.mark.parametrize("scattering", KINDS)
def test_huge_collisions_bring_lte_to_a_dark_surface(scattering):
    atom = small_atom()
    levels = [level.name for level in atom.levels]
    huge = [
        replace(atom.collisions[0], kind="rate", upper=upper, value=1e17)
        for upper in levels[1:]
    ]
    atom = replace(atom, collisions=huge)
    layer = SLAB | {"geometry": "semi-infinite"}
    solution = solved(atoms=[atom], scattering=scattering, **layer)
    at = np.append(across_lines(atom, (0, 1, -3)), [70, 100, 120])
    assert_in_lte(solution, 1e-6)
    assert apart(solution.spectrum([0.01, 1], at), planck(at, 8000)) < 1e-4
    assert apart(solution.source(DEPTHS, at), planck(at, 8000)) < 1e-4


def test_populations_add_up_to_the_abundance():
    solution = solved(1e-2, atoms=[small_atom(6.5)], proton_density=3e17, **SLAB)
    total = solution.populations("X", DEPTHS).sum(axis=1)
    assert apart(total, 10 ** (6.5 - 12) * 1.3e18) < 1e-12


def test_every_speed_holds_the_maxwellian_share_of_all_atoms():
    """Light moves atoms between levels, and never changes their velocity."""
    solution = solved(1e-2, atoms=[small_atom()], q_v=0, **SLAB)
    n, f = solution.populations("X", DEPTHS), solution.vdf_ratio("X", DEPTHS, SPEEDS)
    assert apart(f, 1) > 0.1
    assert apart((n[..., None] * f).sum(axis=1), n.sum(axis=1)[:, None]) < 1e-12
