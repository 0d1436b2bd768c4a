"""The grids find the details that two levels could both miss."""

from dataclasses import replace

import numpy as np
import pytest
from random_atoms import random_model
from real_atoms import apart, centre, planck, solve_model, solved
from scipy import constants as si
from solar_columns import rough_column

from fullnlte import Atmosphere, Atom, Collision, Continuum, Level, MultilevelModel
from fullnlte.multilevel.solver.sample import sample


@pytest.mark.parametrize("accuracy", [1e-2, 1e-3, 1e-4])
def test_kinked_cross_section_gives_the_rate_of_a_dense_quadrature(accuracy):
    knots, sigma = np.linspace(60, 125, 6), 1e-22 * np.array([3, 9, 2, 10, 3, 8])
    atom = Atom(
        "X",
        20,
        -10,
        [Level("1", 0, 2), Level("ion", 80_000, 1, 1)],
        continua=[Continuum("ion", "1", knots.tolist(), sigma.tolist())],
        collisions=[Collision("ci", "ion", "1", 1e-16)],
    )
    gas = {"temperature": 6000, "electron_density": 1e16, "neutral_hydrogen": 1e16}
    layer = {"thickness": 1, "geometry": "slab", "background": False}
    solution = solved(accuracy, atoms=[atom], t_top=16_000, **gas, **layer)
    nm = np.linspace(60, 125, 100_001)
    photons = np.interp(nm, knots, sigma) * planck(nm, 16_000) / (si.h * nm)
    truth = 2 * np.pi * np.sum((photons[1:] + photons[:-1]) / 2 * np.diff(nm))
    assert apart(solution.rates("X", 0.5)[0][0, 1], truth) < accuracy / 4


def test_line_has_its_echo_in_the_wing_of_another():
    """Light absorbed in 850 nm's wing, at the core of 854 nm, comes back beside K."""
    calcium = Atom.read("ca_ii")
    k, short, long = (1 / centre(calcium, calcium.lines[i]) for i in (1, 3, 4))
    echo = 1 / (k + short - long)
    model = MultilevelModel(atoms=[calcium], table="falc")
    nodes = solve_model(model, 3e-3).wavelength
    # The wing's own nodes are tenths of a nanometre apart there.
    assert np.sum(np.abs(nodes - echo) < 0.05) >= 4
    plain = solve_model(replace(model, scattering="prd"), 3e-3).wavelength
    assert np.sum(np.abs(plain - echo) < 0.05) <= 1


def test_layer_that_recombines_and_turns_opaque_settles():
    """In LTE it is ionised and thin, and Newton's first steps lead back there."""
    solution = solve_model(model := random_model(3, 50), 1e-2)
    depth = model.atmosphere.rows[-1] * np.array([0, 0.1, 0.9, 1])
    n = solution.populations("X", depth)
    assert apart(n, n[::-1]) < 1e-2  # The slab is uniform and dark on both faces.


def test_moving_prominence_meets_the_edges_of_the_starlight():
    sun = solved(1e-2, atoms="h_4", table="falc", scattering="crd")
    cloud = Atmosphere(thickness=1e6, temperature=8000, pressure=0.02, velocity=4)
    keys = {"lit_by": sun, "height": 1e4, "orientation": "vertical", "atoms": "h_4"}
    towards, away = (
        solved(1e-3, atmosphere=replace(cloud, velocity=v), scattering="crd", **keys)
        for v in (4, -4)
    )
    depth = np.array([0, 1e5, 5e5])
    mirrored = away.populations("H", 1e6 - depth)
    assert apart(towards.populations("H", depth), mirrored) < 1e-3


@pytest.mark.parametrize("number", range(4))
def test_two_levels_that_are_compared_share_no_element(number, monkeypatch):
    """One that they shared would hide its error from their difference."""
    pairs = []

    def noting(goal, level, shining):
        pairs.append((shining.grids.depth, level.grids.depth))
        return sample(goal, level, shining)

    monkeypatch.setattr("fullnlte.multilevel.solver.adapt.sample", noting)
    gas = rough_column(5, number)
    model = MultilevelModel(atoms="mg_ii", atmosphere=gas, scattering="crd")
    solve_model(model, 1e-2, accuracy_of="spectrum", mu=1, wavelength=279.64)
    coarse, fine = pairs[0]
    edges = fine.scale.taking(coarse.edges, coarse.scale)
    middles = fine.edges[:-1] + fine.widths / 2
    assert (fine.widths < 0.9 * np.diff(edges)[edges[1:-1].searchsorted(middles)]).all()
