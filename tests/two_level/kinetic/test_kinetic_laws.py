"""Exact laws of directional emission, streaming and free electrons."""

import numpy as np
import pytest
from helpers import error, gauss_on, solved

from fullnlte.two_level.physics.line import Line

DIRECTIONAL = {"emission": "directional"}
SLAB = {"eps": 0.02, "geometry": "slab", "tau_max": 8, **DIRECTIONAL}
TAU, X, MU = [0, 0.3, 4, 8], np.array([-2.5, -1, 0, 0.4, 1.7, 3]), [0.1, 0.6, 1]
COSINES = [-1, -0.4, 0.2, 0.9]


def oblique(x, mu):
    return 3 * mu**2 * (1 + np.exp(-x * x))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"damping": 0.05, "dephasing": 1, "continuum": 0.1},
        {"streaming": 100, "electron_loss": 5},
        {"streaming": 0.3, "zeta": lambda tau: 1 + tau, "continuum": 0.1},
    ],
)
def test_slab_lit_by_planck_stays_in_equilibrium(keys):
    solution = solved(1e-2, planck=2, i_top=2, i_bottom=2, **SLAB, **keys)
    assert error(solution.source(TAU, X, COSINES), 2) < 1e-7
    assert error(solution.emergent(MU, X), 2) < 1e-7
    assert error(solution.vdf_ratio(TAU, abs(X), COSINES), 1) < 1e-7
    assert error(solution.electron_ratio(TAU, [-1, 0, 3]), 1) < 1e-7


@pytest.mark.parametrize("zeta", [0, 1.5])
def test_surface_of_a_half_space_obeys_the_law_of_the_root_of_eps(zeta):
    solution = solved(eps=0.01, zeta=zeta, tau_max=1e9, **DIRECTIONAL)
    (u, du), (mu_u, dmu) = gauss_on([0, 1, 2, 3, 4.6], 6), gauss_on([0, 0.6, 1], 6)
    maxwellian = du * 4 / np.sqrt(np.pi) * u * u * np.exp(-u * u)
    n2 = solution.n2(0)
    mean_square = n2**2 * maxwellian @ solution.vdf_ratio(0, u, mu_u) ** 2 @ dmu
    assert error((1 + zeta) * mean_square - zeta * n2**2, 0.01) < 1e-4


def test_many_collisions_give_the_averaged_answer():
    keys = SLAB | {"zeta": 1e8, "i_top": oblique}
    by_direction, averaged = solved(**keys), solved(**keys | {"emission": "averaged"})
    assert error(by_direction.emergent(MU, X), averaged.emergent(MU, X)) < 1e-4
    assert error(by_direction.source(TAU, X, 1), averaged.source(TAU, X, 1)) < 1e-4


@pytest.mark.parametrize("keys", [{"streaming": 1e-7}, {"damping": 1e-6}])
def test_slight_streaming_or_damping_gives_the_plain_directional_answer(keys):
    """Each takes S by direction by another road: planes of atoms, or R_II."""
    plain, near = (solved(1e-3, i_top=oblique, **SLAB, **k) for k in ({}, keys))
    x = X[:-1]  # Even this damping tells at x = 3.
    assert error(near.emergent(MU, x), plain.emergent(MU, x)) < 1e-3
    assert error(near.source(TAU, x, COSINES), plain.source(TAU, x, COSINES)) < 1e-3
    speeds = (TAU, abs(x), COSINES)
    assert error(near.vdf_ratio(*speeds), plain.vdf_ratio(*speeds)) < 1e-3


@pytest.mark.parametrize(
    "keys",
    [
        {"zeta": 0.5},
        {"streaming": 3, "zeta": lambda tau: 4 * np.exp(-tau)},
        {"streaming": 0.5, "walls": "quenching", "zeta": 2},
        {"streaming": 40, "walls": "quenching", "electron_loss": 2},
    ],
)
def test_photons_that_leave_are_those_made_less_those_destroyed_or_quenched(keys):
    solution = solved(1e-3, planck=30, i_top=oblique, **SLAB, **keys)
    (mu, dmu), (x, dx) = gauss_on([0, 0.03, 0.3, 1], 4), gauss_on([0, 0.3, 2, 4.6], 6)
    x, dx = np.append(-x, x), np.tile(dx, 2)
    net = solution.emergent(mu, x) + solution.emergent(mu, x, "bottom")
    leaving = (mu * dmu) @ (net - oblique(x, mu[:, None])) @ dx / 2 / np.sqrt(np.pi)
    half = np.array([0, 1e-3, 0.03, 0.5, 4])
    tau, dtau = gauss_on(np.append(half, 8 - half[-2::-1]), 5)
    refilled = 4 / (1 + np.sqrt(1 + 4 * keys.get("electron_loss", 0))) ** 2
    made = 0.02 * refilled * (30 - solution.n2(tau)) @ dtau
    quenched = 0.0
    if "walls" in keys:
        (u, du), (c, dc) = gauss_on([0, 0.3, 1.5, 4.5], 5), gauss_on([0, 0.1, 1], 5)
        flux = du * 2 / np.sqrt(np.pi) * u**3 * np.exp(-u * u)
        for face, way in ((0, 1), (8, -1)):
            hitting = solution.n2(face) * solution.vdf_ratio(face, u, way * c)
            quenched += keys["streaming"] * flux @ hitting @ (c * dc)
    assert error(0.98 * leaving + quenched, made) < 1e-3


def test_slab_turned_over_gives_the_mirrored_line():
    keys = SLAB | {"streaming": 2, "walls": "quenching", "zeta": 0.3}
    lit_above = solved(1e-2, i_top=oblique, **keys)
    lit_below = solved(1e-2, i_bottom=oblique, **keys)
    assert error(lit_above.emergent(MU, X), lit_below.emergent(MU, X, "bottom")) < 1e-5
    above = lit_above.vdf_ratio(1, 1.5, COSINES)
    assert error(above, lit_below.vdf_ratio(7, 1.5, -np.array(COSINES))) < 1e-5


def test_walls_reflect_or_quench_the_atoms_that_hit_them():
    mirror = solved(1e-3, streaming=1, **SLAB).vdf_ratio([0, 8], [0.5, 2], [-0.7, 0.7])
    assert error(mirror[..., 0], mirror[..., 1]) < 1e-9
    keys = {"streaming": 1, "walls": "quenching", "geometry": "semi-infinite"}
    solution = solved(1e-3, **SLAB | keys)
    top, floor = solution.vdf_ratio([0, 8], 1, [-0.7, 0.7])
    assert top[0] < 1e-12 < 1 < top[1]
    assert error(floor[0], floor[1]) < 1e-9
    # Seen from above, all the atoms at the wall approach.
    red, blue = solution.source(0, [-0.2, 0.2], 1)
    assert red < 1e-12 < 0.1 < blue


@pytest.mark.parametrize("keys", [{"damping": 0.1}, {"streaming": 2}])
def test_means_over_directions_are_those_of_the_values_by_direction(keys):
    solution = solved(1e-3, i_top=oblique, **SLAB, **keys)
    mu, weights = gauss_on([-1, -0.2, 0, 0.2, 1], 5)
    x, u = [-1.5, 0.7], [0.5, 2]
    psi = solution.emission_profile(1, x, mu) @ weights / 2
    assert error(psi, solution.emission_profile(1, x)) < 1e-3
    assert (
        error(solution.vdf_ratio(1, u, mu) @ weights / 2, solution.vdf_ratio(1, u))
        < 1e-3
    )


@pytest.mark.parametrize(
    ("u", "x"), [(1.5, 0.4), (1.5, 1.52), (0.2, 3.0), (3.0, 400.0)]
)
def test_moments_of_an_atoms_profile_are_those_of_its_lorentzian(u, x):
    c, weights = gauss_on(np.linspace(-1, 1, 201))
    both_sides = sum(0.03 / np.pi / ((s * x - u * c) ** 2 + 0.03**2) for s in (1, -1))
    exact = both_sides * weights @ np.polynomial.legendre.legvander(c, 29) / 4
    found = np.ravel(
        [*Line(0.03).atom_profiles(np.array([u]), np.array([x]), range(30))]
    )
    assert np.abs(found - exact).max() < 1e-6 * exact[0]
