import numpy as np
import pytest
from fullnlte.kernels._voigt import voigt
from scipy.special import wofz

X = np.concatenate([np.linspace(-8, 8, 321), np.geomspace(8, 1e7, 100)])


@pytest.mark.parametrize("a", [0, 1e-9, 1e-6, 1e-3, 0.1, 1, 30, 1e4])
def test_voigt_is_the_real_part_of_faddeevas_function(a):
    found, truth = voigt(X, np.full_like(X, a)), wofz(X + 1j * a).real
    np.testing.assert_allclose(found, truth, rtol=0, atol=2e-13)
    if a >= 1e-6:  # The far wing counts too, however faint.
        np.testing.assert_allclose(found, truth, rtol=1e-5)


def test_each_point_has_its_own_damping():
    a = np.geomspace(1e-3, 10, len(X))
    np.testing.assert_allclose(voigt(X, a), wofz(X + 1j * a).real, rtol=1e-8)
    assert voigt(X[:0], a[:0]).shape == (0,)
