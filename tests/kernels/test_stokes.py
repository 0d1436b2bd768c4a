"""The Zeeman profiles, and the polarised formal solution."""

import numpy as np
import pytest
from kernels.small_gas import layer
from numpy.testing import assert_allclose
from polarised import D2, absorption_matrix, angles, profiles, through_layers
from scipy.special import wofz

from fullnlte.kernels._emergent import emergent_intensity
from fullnlte.kernels._stokes import emergent_stokes
from fullnlte.kernels._zeeman import add_components
from fullnlte.multilevel.transfer.stokes import physical, ray_angles

X = np.linspace(-3.5, 3.5, 8)
UNPOLARISED = np.outer([1.0, 0, 0, 0], np.ones(8))


def split_of(by_q, source):
    """From complex opacities[q, depth, n]."""
    return np.stack([by_q.real, by_q.real * source, by_q.imag], axis=1)


def leaving(paths, split, field, mu, incident):
    lagged = np.zeros_like(split[0, 0])
    return emergent_stokes(paths, split, ray_angles(field, mu), lagged, mu, incident)[0]


@pytest.mark.parametrize("damping", [0, 1e-4, 0.049, 0.051, 0.7, 3, 40])
def test_component_is_faddeevas_function(damping):
    x = np.sinh(np.linspace(-6, 6, 4000))
    line, out = np.array([[2, 4, 1, damping, 1, 0, 1, 3.0]]), np.zeros((3, 1, len(x)))
    add_components(line, np.array([[0.5, 1]]), x, 0, np.ones_like(x), None, out)
    exact = wofz(-x + 1j * damping)
    assert_allclose(out[:2, 0], [exact.real, 3 * exact.real], rtol=2e-5, atol=1e-20)
    assert (np.abs(out[2, 0] - exact.imag) < 1e-5 * np.abs(exact)).all()


@pytest.mark.parametrize("mu", [1, 0.3, 1e-3])
def test_milne_eddington_layer_gives_the_unno_rachkovsky_solution(mu):
    depth, paths = layer(np.array([0, 0.1, 1, 30, 1e3]))
    field = np.array([0.3, -0.5, 0.4])
    by_q = 1 + 20 * np.array(profiles(D2, X, 0.1, 1.2))
    matrix = absorption_matrix(*by_q, *angles(field, mu))
    exact = UNPOLARISED + 3 * mu * np.linalg.inv(matrix)[..., 0].T
    split = split_of(by_q[:, None] + 0 * depth, 1 + 3 * depth)
    at_floor = exact + 3 * depth[-1] * UNPOLARISED
    found = leaving(paths, split, field[:, None] + 0 * depth.T, mu, at_floor)
    assert_allclose(found, exact, atol=1e-9)
    assert (np.abs(exact).max(axis=1) > 0.05 * mu).all()


@pytest.mark.parametrize("mu", [0.6, -0.6])
def test_twisting_field_gives_what_many_thin_layers_do(mu):
    def gas(depth):
        field = np.hstack([np.cos(4 * depth), np.sin(4 * depth), 2 * depth - 1]).T
        by_q = profiles(D2, X - depth, 0.05, np.hypot.reduce(field)[:, None])
        return 0.2 + 8 * np.array(by_q), 1 + np.sin(3 * depth) + 0 * X, field

    by_q, source, field = gas((np.arange(1000.0)[:, None] + 0.5) / 1000)
    matrix = absorption_matrix(*by_q, *(it[:, None] for it in angles(field, mu)))
    way = slice(None, None, -1 if mu > 0 else 1)
    exact = through_layers(matrix[way] / 1000 / abs(mu), source[way], np.full(8, 5))
    depth, paths = layer(np.linspace(0, 1, 21))
    by_q, source, field = gas(depth)
    found = leaving(paths, split_of(by_q, source), field, mu, 5 * UNPOLARISED)
    assert_allclose(found, exact, atol=1e-5)


@pytest.mark.parametrize("mu", [0.4, -1])
def test_without_splitting_it_is_the_plain_solution_even_in_a_maser(mu):
    random = np.random.default_rng(3)
    depth, paths = layer(np.array([0, 0.01, 1, 9]))
    opacity, emission, dispersion, lagged = random.uniform(0.5, 1, (4, len(depth), 8))
    opacity[4] *= -0.1
    split = np.array([[opacity, emission, dispersion]] * 3)
    field = ray_angles(random.normal(size=(3, len(depth))), mu)
    found, _ = emergent_stokes(paths, split, field, lagged, mu, 9 * UNPOLARISED)
    plain, _ = emergent_intensity(paths, split[0, :2], lagged, mu, np.full(8, 9.0))
    assert_allclose(found, plain * UNPOLARISED, rtol=1e-11)


@pytest.mark.parametrize("mu", [1, 1e-20])
def test_one_sharp_component_gives_half_a_black_body_wholly_polarised(mu):
    depth, paths = layer(np.geomspace(1e-3, 1e3, 20) * mu)
    by_q = np.zeros((3, len(depth), 8), complex)
    by_q[2] = 1
    field = np.array([[0.3], [0.5], [0.8]]) + 0 * depth.T
    found = leaving(paths, split_of(by_q, 1), field, mu, 0 * UNPOLARISED)
    assert_allclose([found[0], np.hypot.reduce(found[1:])], 0.5, rtol=1e-6)


def test_light_that_is_more_than_wholly_polarised_is_cut_to_that():
    found = physical(
        np.array([[1, 1, -1e-9], [0.6, 0.9, 1e-9], [0, 0, 0], [0.7, 1.2, 0]])
    )
    assert_allclose(found, [[1, 1, 0], [0.6, 0.6, 0], [0, 0, 0], [0.7, 0.8, 0]])
    assert (found[0] ** 2 >= (found[1:] ** 2).sum(axis=0)).all()


@pytest.mark.parametrize("radians", [2, 3, 6, 50])
def test_rotation_too_fast_for_an_element_is_recorded_as_lost(radians):
    depth, paths = layer(np.array([0.0, 1]))
    by_q = np.array([-1j, 0, 1j])[:, None, None] * radians + 0 * depth + 0 * X
    field = ray_angles(np.array([[0], [0], [1]]) + 0 * depth.T, 1)
    incident, dark = np.outer([1.0, 1, 0, 0], np.ones(8)), np.zeros((4, 8))
    found, record = emergent_stokes(paths, split_of(by_q, 0), field, dark, 1, incident)
    error = np.abs(found[1] + 1j * found[2] - np.exp(1j * radians))
    assert (0.3 * error < record[2, 0]).all() and (record[2, 0] < 30 * error).all()
