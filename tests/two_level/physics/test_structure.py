"""Media that vary with depth, and light that varies with frequency and direction."""

import numpy as np
import pytest
from helpers import error, gauss_on, solved
from scipy.special import airy, erf, expn

X = np.linspace(0, 5, 11)


@pytest.mark.parametrize(("centre", "width"), [(37, 0.05), (2.5, 1e-3), (990, 0.3)])
def test_thin_hot_layer_is_not_stepped_over(centre, width):
    def planck(tau):
        return 1 + 1e4 * np.exp(-(((tau - centre) / width) ** 2))

    solution = solved(eps=1, planck=planck, tau_max=1e3, geometry="slab")
    k = np.exp(-(X**2))
    layer = 1e4 * np.sqrt(np.pi) * k * width * np.exp((k * width / 2) ** 2 - k * centre)
    assert error(solution.emergent(1, X), layer - np.expm1(-1e3 * k)) < 1e-4


def test_hot_layer_of_three_table_rows_is_not_stepped_over(write):
    rows = "tau planck\n0 0\n1 0\n499.99 0\n500 100\n500.01 0\n1000 0\n"
    solution = solved(eps=1, table=write("t.dat", rows), tau_max=1e3, geometry="slab")
    k = np.exp(-(X**2))
    # Each side is a cubic that is flat at both ends, so its mean is half its peak.
    assert error(solution.emergent(1, X), 100 * 0.01 * k * np.exp(-500 * k)) < 1e-4


def test_constant_function_is_the_same_as_a_number():
    keys = {"tau_max": 1e4, "damping": 0.01}
    numbers = solved(eps=1e-3, zeta=2, i_top=0.5, **keys)
    functions = solved(
        eps=lambda tau: 1e-3, zeta=lambda tau: 2, i_top=lambda x, mu: 0.5, **keys
    )
    assert error(functions.source([0, 9], X), numbers.source([0, 9], X)) < 2e-5


def test_limb_darkened_light_fades_as_the_exponential_integrals_say():
    def light(x, mu):
        return (1 + x) * (0.4 + 0.6 * mu)

    solution = solved(eps=1, planck=0, i_top=light, tau_max=50, geometry="slab")
    depth = 2 * np.exp(-(X**2))
    exact = (1 + X) * (0.4 * expn(2, depth) + 0.6 * expn(3, depth)) / 2
    assert error(solution.mean_intensity(2, X), exact) < 1e-4


def test_narrow_incident_line_is_absorbed_by_the_atoms_that_can_see_it():
    def light(x, mu):
        return np.exp(-(((x - 2.3) / 0.02) ** 2))

    solution = solved(eps=1, planck=0, i_top=light, tau_max=1, geometry="slab")
    u = np.array([1, 2.28, 2.3, 2.33, 4])
    exact = 0.02 * np.sqrt(np.pi) / 4 * (1 + erf((u - 2.3) / 0.02)) / u
    assert np.abs(solution.j12(0, u) - exact).max() < 1e-4 * exact.max()


@pytest.mark.parametrize("tau", [0, 30])
def test_f2_by_direction_averages_to_f2(hummer, tau):
    mu_u, weights = gauss_on([0, 0.1, 0.4, 1], 10)
    mean = hummer.vdf_ratio(tau, X, mu_u) @ weights
    assert error(mean, hummer.vdf_ratio(tau, X)) < 5e-5


def test_f2_by_direction_resolves_the_edge_of_a_dark_core():
    solution = solved(eps=0.05, planck=0, i_bottom=1, tau_max=1e10, geometry="slab")
    mu_u, weights = gauss_on([0, 0.2, 0.6, 1], 12)
    u = np.array([4.2, 4.5])
    mean = solution.vdf_ratio(0, u, mu_u) @ weights
    assert error(mean, solution.vdf_ratio(0, u)) < 1e-4


@pytest.mark.parametrize("continuum", [1e-4, 1e-8, 1e-11])
def test_far_wing_scatters_the_light_of_a_thin_continuum(continuum):
    keys = {"eps": 0, "damping": 1e-3, "geometry": "slab"}
    solution = solved(tau_max=10, continuum=continuum, **keys)
    thickness = 10 * continuum
    exact = (thickness * expn(1, thickness) - np.expm1(-thickness)) / 2
    assert solution.source(0, 1e8) == pytest.approx(exact, rel=1e-4)


def test_fading_light_is_followed_where_eps_grows_with_depth():
    # Diffusion with eps = c tau gives Airy's function, far from the face.
    keys = {"scattering": "monochromatic", "planck": 0, "i_top": 1, "tau_max": 1e7}
    solution = solved(eps=lambda tau: 1e-9 * tau, **keys)
    tau = np.array([500, 1000, 2000, 4000])
    source, exact = solution.source(tau, 0), airy(3e-9 ** (1 / 3) * tau)[0]
    assert error(source / source[0], exact / exact[0]) < 1e-4
