import numpy as np
import pytest
from helpers import error, gauss_on, solved
from hypothesis import given, settings
from hypothesis import strategies as st

import fullnlte

TAU, X = [0, 0.3, 10, 700], np.linspace(0, 6, 13)
U, DU = gauss_on(np.arange(8))
MAXWELLIAN = 4 / np.sqrt(np.pi) * U**2 * np.exp(-(U**2)) * DU
BROADENED = {"damping": 0.01, "dephasing": 2, "zeta": 0.5}


def powers(low, high):
    return st.integers(4 * low, 4 * high).map(lambda quarters: 10 ** (quarters / 4))


@pytest.mark.parametrize("eps", [1, 1e-2, 1e-4, 1e-6])
def test_crd_surface_source_is_root_eps(eps):
    solution = solved(1e-5, eps=eps, tau_max=1e12, scattering="crd", planck=3)
    assert solution.source(0, 0) == pytest.approx(3 * eps**0.5, rel=1e-5)


@settings(max_examples=12)
@given(eps=powers(-4, 0), zeta=st.just(0) | powers(-2, 4))
def test_surface_law_holds_for_sharp_levels(eps, zeta):
    g = eps + (1 - eps) * solved(eps=eps, zeta=zeta, tau_max=1e12).j12(0, U)
    law = (MAXWELLIAN @ g**2 + zeta * (MAXWELLIAN @ g) ** 2) / (1 + zeta)
    assert law == pytest.approx(eps, rel=1e-4)


def test_monochromatic_limb_darkening_is_chandrasekhars_h():
    # From E. d'Eon, A Hitchhiker's Guide to Multiple Scattering, for albedo 0.9999.
    h = np.array([1.24518038, 1.99545117, 2.85822245])
    solution = solved(1e-5, eps=1e-4, tau_max=1e6, scattering="monochromatic")
    assert error(solution.emergent([0.1, 0.5, 1], 0), 0.01 * h) < 5e-6


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        ({}, {}),
        ({}, {"n_tau": 7, "n_mu": 1, "dx": 1}),
        ({"zeta": 2}, {"method": "paper"}),
        ({"scattering": "prd"}, {"method": "paper"}),
        ({"scattering": "crd", "damping": 0.1}, {}),
        ({**BROADENED, "continuum": 1e-3}, {}),
        ({"eps": lambda tau: 0.1 / (1 + tau), "zeta": np.sqrt, "damping": 1e-3}, {}),
    ],
)
def test_slab_lit_by_planck_stays_in_equilibrium(keys, options):
    lit = {"geometry": "slab", "planck": 2, "i_top": 2, "i_bottom": 2}
    model = fullnlte.Model(**{"eps": 1e-4, "tau_max": 1e3, **lit, **keys})
    solution = fullnlte.solve(model, **options)
    assert error(solution.source(TAU, X), 2) < 1e-10
    assert error(solution.emergent([0.1, 1], X), 2) < 1e-10
    if model.scattering == "full":
        assert error(solution.vdf_ratio(TAU, X), 1) < 1e-10


@pytest.mark.parametrize("keys", [{}, {"zeta": 3}, BROADENED])
def test_profile_and_velocity_distribution_are_normalised(keys):
    solution = solved(eps=1e-3, tau_max=1e4, **keys)
    x, dx = gauss_on([0, 1, 2, 3, *np.geomspace(4, 1e8, 50)])
    assert error(2 * solution.emission_profile(TAU, x) @ dx, 1) < 1e-5
    assert error(solution.vdf_ratio(TAU, U) @ MAXWELLIAN, 1) < 1e-6


@settings(max_examples=20)
@given(
    eps=powers(-6, 0),
    zeta=st.just(0) | powers(-2, 2),
    tau_max=powers(-1, 4),
    damping=st.just(0) | powers(-4, -1),
    continuum=st.just(0) | powers(-4, -1),
    i_top=st.sampled_from([0, 0.2]),
)
def test_photons_leaving_are_those_made_less_those_destroyed(i_top, **keys):
    solution = solved(geometry="slab", i_top=i_top, **keys)
    eps, total, continuum = keys["eps"], keys["tau_max"], keys["continuum"]
    # The continuum shines at every x, so count the photons in a finite band.
    wing = np.geomspace(7, 20 if continuum else 1e8, 4 if continuum else 30)
    x, dx = gauss_on([*np.arange(0, 7, 0.5), *wing], 6)
    mu, dmu = gauss_on(np.append(0, np.logspace(-4, 0, 5)), 8)
    half, dtau = gauss_on(np.append(0, np.geomspace(1e-5, total / 2, 20)), 6)
    tau, dtau = np.append(half, total - half), np.tile(dtau, 2)
    both = solution.emergent(mu, x) + solution.emergent(mu, x, side="bottom")
    leaving = (mu * dmu) @ (both - i_top) @ dx / 2
    phi = solution.absorption_profile(x) / solution.absorption_profile(0)
    made = eps * phi + continuum
    if continuum and keys["damping"]:  # Scattering also moves photons out of the band.
        mean = solution.mean_intensity(tau, x)
        net = phi * (solution.source(tau, x) - mean) + continuum * (1 - mean)
    else:
        net = made * (1 - solution.mean_intensity(tau, x))
    turnover = total * made @ dx + i_top
    assert leaving == pytest.approx(dtau @ net @ dx, abs=5e-5 * turnover)


@pytest.mark.parametrize("keys", [{}, {"damping": 0.01}])
def test_frequent_collisions_give_crd(keys):
    crd = solved(eps=1e-3, tau_max=1e4, scattering="crd", **keys)
    colliding = solved(eps=1e-3, tau_max=1e4, zeta=1e9, **keys)
    assert error(colliding.source(TAU, X), crd.source(TAU, X)) < 2e-5


def test_small_damping_joins_the_sharp_level():
    sharp, *damped = (
        solved(eps=1e-3, tau_max=1e3, damping=a).source(TAU, [0, 1, 2])
        for a in (0, 1e-6, 1e-5)
    )
    near, far = (error(source, sharp) for source in damped)
    assert near < 3e-4
    assert far / near == pytest.approx(10, rel=0.3)


@pytest.mark.parametrize("keys", [{}, {"zeta": 2}, {"zeta": np.sqrt}, BROADENED])
def test_five_steps_agree_with_hummers_functions(keys):
    full, prd = (
        solved(eps=1e-4, tau_max=1e6, scattering=kind, **keys).source(TAU, X)
        for kind in ("full", "prd")
    )
    assert error(full, prd) < 2e-5


@settings(max_examples=12)
@given(
    eps=st.just(0) | powers(-10, 0),
    tau_max=powers(-3, 9),
    damping=st.sampled_from([0, 1e-4]),
)
def test_slab_turned_over_gives_the_mirrored_solution(**keys):
    total = keys["tau_max"]
    up, down = (
        solved(1e-3, geometry="slab", planck=0.1, **keys, **{face: 2})
        for face in ("i_top", "i_bottom")
    )
    tau = total * np.array([0, 2.0**-20, 0.25, 1])
    assert error(up.source(tau, X), down.source(total - tau, X)) < 2e-4
    assert error(up.emergent(0.5, X), down.emergent(0.5, X, side="bottom")) < 2e-4


def test_mean_depth_is_centre_depth_times_root_pi():
    scale = np.sqrt(np.pi)
    centre = solved(eps=1e-3, tau_max=1e4)
    mean = solved(eps=1e-3, tau_max=1e4 * scale, tau_scale="mean")
    assert error(mean.source(np.multiply(TAU, scale), X), centre.source(TAU, X)) < 1e-6


def test_absorbing_slab_emits_as_kirchhoffs_law_says():
    solution = solved(eps=1, tau_max=5, geometry="slab", continuum=0.01, i_bottom=3)
    mu = np.array([[0.2], [1]])
    through = np.exp(-5 * (np.exp(-(X**2)) + 0.01) / mu)
    assert error(solution.emergent(mu.ravel(), X), 1 + 2 * through) < 1e-10


def test_without_light_the_atoms_are_maxwellian():
    dark = solved(eps=0, tau_max=10, geometry="slab")
    assert not dark.source(1, X).any()
    assert error(dark.vdf_ratio(1, X), 1) < 1e-14


def test_thick_slab_approaches_the_harrington_neufeld_spectrum():
    a, half = 0.01, 1e7
    solution = solved(
        1e-2,
        eps=lambda tau: 1e-10 * np.exp(-(((tau - half) / (0.02 * half)) ** 2)),
        damping=a,
        geometry="slab",
        tau_max=2 * half,
    )
    y = np.linspace(0.01, 2.5, 997)  # x over the cube root of a tau_0.
    mu, dmu = gauss_on([0, 1])
    flux = (mu * dmu) @ solution.emergent(mu, y * (a * half) ** (1 / 3))
    exact = y**2 / np.cosh(np.sqrt(np.pi**3 / 54) * y**3)
    assert y[flux.argmax()] == pytest.approx(1.066, rel=0.02)
    assert np.abs(flux / flux.sum() - exact / exact.sum()).max() < 0.04 * (
        exact.max() / exact.sum()
    )
