import numpy as np
import pytest
from helpers import gauss_on
from numpy.testing import assert_allclose
from scipy.special import erfc

from fullnlte.kernels._redistribution import atom_profile, r_ii_a


def defining_integral(x, x_in, a):
    near_pole = a * 2.0 ** np.arange(25)
    middle = (x + x_in) / 2
    edges = np.unique([*-near_pole, 0, *near_pole, *middle + np.linspace(-8, 8, 33)])
    xi, weights = gauss_on(edges)
    lorentzian = a / np.pi / (xi**2 + a**2)
    return weights @ (lorentzian * erfc(np.maximum(abs(x - xi), abs(x_in - xi))) / 2)


@pytest.mark.parametrize("a", [1e-6, 1e-3, 0.1, 1])
@pytest.mark.parametrize(
    ("x", "x_in"), [(0, 0), (1, 0.5), (2.5, 3), (4, 1), (6, 5.5), (8, 9.5), (30, 31)]
)
def test_r_ii_a_is_its_defining_integral(x, x_in, a):
    exact = defining_integral(x, x_in, a) + defining_integral(x, -x_in, a)
    ours = r_ii_a(np.array([x], float), np.array([x_in], float), a)
    assert ours == pytest.approx(exact, rel=1e-7, abs=0)


@pytest.mark.parametrize("a", [1e-6, 0.1])
def test_atom_profile_is_its_arctangent(a):
    u, x = 10 ** np.random.default_rng(1).uniform(-3, 2, (2, 5000))
    exact = np.arctan2(2 * a * u, a * a + (x - u) * (x + u)) / (2 * np.pi * u)
    assert_allclose(atom_profile(u, x, a), exact, rtol=1e-14)
