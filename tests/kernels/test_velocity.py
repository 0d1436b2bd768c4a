import numpy as np
import plain_python
import pytest
from numpy.testing import assert_allclose

from fullnlte import kernels

U = np.arange(31) * 0.2
VALUES = np.random.default_rng(3).uniform(1, 2, (5, U.size))
MU, WEIGHTS = np.polynomial.legendre.leggauss(6)
WEIGHTS = WEIGHTS / 2


@pytest.mark.parametrize("n_phi", [1, 7, 10])
def test_j12_matches_the_plain_python_twin(n_phi):
    intensity = np.random.default_rng(4).uniform(1, 2, (3, 6, U.size))
    mu_u = np.array([-1, -0.3, 0, 0.8, 1])
    ours = kernels.directional_j12(intensity, 0.2, MU, WEIGHTS, n_phi, U, mu_u)
    for k, a, b in np.ndindex(ours.shape):
        twin = plain_python.directional_j12(
            intensity[k], 0.2, MU, WEIGHTS, n_phi, U[a], mu_u[b]
        )
        assert ours[k, a, b] == pytest.approx(twin, rel=1e-13)


@pytest.mark.parametrize("points", [4, 6, 8])
def test_j12_of_isotropic_light_is_its_mean_from_0_to_u(points):
    intensity = np.tile(1 + U ** (points - 2), (1, 6, 1))
    mu_u = np.array([0, 0.4, 1])
    ours = kernels.directional_j12(intensity, 0.2, MU, WEIGHTS, 10, U, mu_u, points)
    exact = 1 + U ** (points - 2) / (points - 1)
    assert_allclose(ours[0], np.tile(exact[:, None], 3), rtol=1e-12)


def test_maxwellian_mean_matches_the_plain_python_twin():
    twin = [plain_python.maxwellian_mean(row, U) for row in VALUES]
    assert_allclose(kernels.maxwellian_mean(VALUES, U), twin, rtol=1e-14)


def test_mean_square_speed_is_three_halves():
    assert kernels.maxwellian_mean(U[None] ** 2, U) == pytest.approx(1.5, rel=1e-12)


def test_emission_integral_matches_the_plain_python_twin():
    twin = [plain_python.emission_integral(row, U) for row in VALUES]
    assert_allclose(kernels.emission_integral(VALUES, U), twin, rtol=1e-14)


def test_maxwellian_atoms_emit_the_absorption_profile():
    assert_allclose(kernels.emission_integral(np.ones((1, U.size)), U), 1, rtol=1e-15)
