"""Tables as people bring them are solved as given, on grids of modest size."""

import numpy as np
import pytest
from helpers import error, gauss_on, solved
from scipy.interpolate import PchipInterpolator
from scipy.special import expn

import fullnlte
from fullnlte.two_level.solution import solved_of
from fullnlte.two_level.solver import depth_grid, light_grid

TAU = np.logspace(-2, 6, 400)
NOISE = np.random.default_rng(1).standard_normal(500)
PLANCK = (1 + np.log10(1 + TAU)) * (1 + 0.03 * NOISE[:400])
X = np.linspace(0, 8, 500)
PROFILE = (1 - 0.8 * np.exp(-X * X / 4)) * (1 + 0.02 * NOISE)
SLAB = {"geometry": "slab", "planck": 0}


def size(solution):
    return solved_of(solution).source.size


def test_noisy_planck_in_lte_gives_its_own_integral():
    solution = solved(eps=1, tau_max=1e6, planck=(TAU, PLANCK))
    tau, weights = gauss_on(np.append(0, TAU), 6)
    planck = PchipInterpolator(np.log(TAU), PLANCK)(np.log(np.maximum(tau, TAU[0])))
    x = np.array([0, 1.5, 2.5, 3.3])
    opacity = np.exp(-x * x)[:, None]
    exact = (opacity * np.exp(-opacity * tau)) @ (weights * planck)
    exact += PLANCK[-1] * np.exp(-opacity[:, 0] * 1e6)
    assert error(solution.emergent(1, x), exact) < 1e-5
    # The noise costs some depths for each row, about 13, and no frequencies.
    depths, frequencies = solved_of(solution).source.shape
    smooth = solved(eps=1, tau_max=1e6, planck=(TAU, 1 + np.log10(1 + TAU)))
    assert depths < 25 * TAU.size
    assert frequencies < 1.5 * solved_of(smooth).source.shape[1]


def test_noisy_planck_is_the_sum_of_its_parts():
    keys = {"eps": 1e-3, "tau_max": 1e6, "accuracy": 1e-3}
    noisy, rest = (solved(planck=(TAU, b), **keys) for b in (PLANCK, 9 - PLANCK))
    tau, x = np.append(0, TAU[::7] * 0.99), [0, 2, 4]
    whole = solved(planck=9, **keys).source(tau, x)
    assert error(noisy.source(tau, x) + rest.source(tau, x), whole) < 1e-4


def test_atoms_see_every_row_of_a_noisy_profile():
    solution = solved(eps=1, tau_max=3, i_bottom=(X, PROFILE), **SLAB)
    x, weights = gauss_on(X, 4)
    for height in (0, 0.5):
        mean = PchipInterpolator(X, PROFILE)(x) * expn(2, height * np.exp(-x * x)) / 2
        exact = np.cumsum(weights * mean)[3::4] / X[1:]
        assert error(solution.j12(3 - height, X[1:]), exact) < 1e-5


@pytest.mark.parametrize("scattering", ["full", "crd"])
def test_slab_gives_back_all_the_light_of_a_noisy_profile(scattering):
    keys = {"eps": 0, "tau_max": 30, "scattering": scattering, **SLAB}
    solution = solved(i_bottom=(X, PROFILE), **keys)
    (x, dx), (mu, dmu) = gauss_on(X[:320], 3), gauss_on([0, 0.01, 0.1, 1], 6)
    out = solution.emergent(mu, x) + solution.emergent(mu, x, side="bottom")
    entering = PchipInterpolator(X, PROFILE)(x) @ dx / 2
    assert (mu * dmu) @ out @ dx == pytest.approx(entering, rel=3e-6)
    assert size(solution) < 100_000


@pytest.mark.parametrize("damping", [0, 0.01])
def test_rough_light_gives_what_panels_at_every_row_give(damping, monkeypatch):
    light = X[:400:4], PROFILE[:400:4]
    keys = {"eps": 0.01, "tau_max": 20, "damping": damping, "i_bottom": light, **SLAB}
    quick = solved(**keys)
    monkeypatch.setattr(light_grid, "FEW_PANELS", 1000)
    plain = solved(**keys)
    assert solved_of(quick).fine is not None and solved_of(plain).fine is None
    tau, x = [0, 7, 19.5, 20], np.linspace(0, 7, 300)
    assert error(quick.source(tau, x), plain.source(tau, x)) < 5e-5
    assert error(quick.vdf_ratio(tau, x), plain.vdf_ratio(tau, x)) < 5e-5


def test_beam_with_a_sharp_edge_brings_its_exact_light():
    def beam(x, mu):
        return (mu > 0.8123) * np.exp(-x * x)

    solution = solved(eps=1, tau_max=1e-3, i_top=beam, **SLAB)
    assert solution.mean_intensity(0, 0) == pytest.approx(0.1877 / 2, rel=1e-8)


def test_chromosphere_converges_to_what_a_coarser_solve_foretells():
    tau = np.logspace(-2, 12, 57)
    table = {
        "tau": tau,
        "eps": 1e-7 + tau / (tau + 1e11),
        "planck": 1e-3 + 1e-10 * tau + 1e3 / (1 + (tau / 30) ** 2),
    }
    keys = {"damping": 1e-3, "continuum": 1e-10, "tau_max": 1e12, "table": table}
    fine, rough = solved(**keys), solved(3e-3, **keys)
    x = np.geomspace(0.1, 3000, 40)
    assert error(rough.source(tau, x), fine.source(tau, x)) < rough.error_estimate
    assert size(fine) < 300_000


def test_dark_slab_fades_in_its_wing_as_monochromatic_scattering_does():
    keys = {"eps": 0.3, "i_bottom": 1, **SLAB}
    solution = solved(damping=0.02, tau_max=3e7, **keys)
    x = 400  # So far out that a step of 1 in x changes nothing.
    thickness = 3e7 * solution.absorption_profile(x) / solution.absorption_profile(0)
    flat = solved(tau_max=thickness, scattering="monochromatic", **keys)
    assert solution.emergent(1, x) == pytest.approx(flat.emergent(1, 0), rel=1e-4)
    assert size(solution) < 300_000


def test_miss_names_its_cause_and_keeps_its_answer(monkeypatch):
    monkeypatch.setattr(depth_grid, "MOST_POINTS", 500)
    model = fullnlte.Model(
        eps=(TAU, 0.5 + TAU / 4e6), tau_max=1e6, table={"tau": TAU, "planck": PLANCK}
    )
    words = r"error estimate is \d.*planck in table varies faster near tau"
    with pytest.raises(fullnlte.ConvergenceError, match=words) as caught:
        fullnlte.solve(model)
    assert 1e-4 < caught.value.solution.error_estimate < 0.2
    assert caught.value.solution.tau.size < 1000
