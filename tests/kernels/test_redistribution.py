import numpy as np
import pytest
from helpers import gauss_on
from scipy.special import erfc

from fullnlte.kernels._redistribution import r_ii_a


@pytest.mark.parametrize("a", [1e-6, 1e-3, 0.1, 1])
@pytest.mark.parametrize(
    ("x", "x_in"), [(0, 0), (1, -0.5), (2.5, 3), (4, 1), (6, 5.5), (30, 31), (-3, 3)]
)
def test_r_ii_a_is_its_defining_integral(x, x_in, a):
    near_pole = a * 2.0 ** np.arange(25)
    middle = (x + x_in) / 2
    edges = np.unique([*-near_pole, 0, *near_pole, *middle + np.linspace(-8, 8, 33)])
    xi, weights = gauss_on(edges)
    lorentzian = a / np.pi / (xi**2 + a**2)
    exact = weights @ (lorentzian * erfc(np.maximum(abs(x - xi), abs(x_in - xi))) / 2)
    ours = r_ii_a(np.array([x], float), np.array([x_in], float), a)
    assert ours == pytest.approx(exact, rel=1e-7)
