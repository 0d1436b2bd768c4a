from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import wofz

from fullnlte.kernels._sections import fill_lines, voigt_series

FINE = np.append(np.linspace(-9, 9, 1801), np.geomspace(9.1, 1e7, 199))
# Each vector of these holds both the core and a wing.
COARSE = np.array([-1e7, -30, -7, -6.99, -0.52465, 0, 6.99, 7.01])
DAMPINGS = np.concatenate(
    [[0, 1e-30, 0.04999, 0.05, 3.926, 3.928], np.geomspace(1e-12, 1e4, 161)]
)


def voigt(x, a):
    """H and the Gaussian, as [a, x]: each damping is that of one depth."""
    n, ones = len(x), np.ones((1, len(a)))
    table = np.array([[0, 0, n, 0, 1], [0, n, 0, 0, 0]], np.intp)
    bands = SimpleNamespace(
        frequency=x,
        table=table,
        columns=np.ones((3, n)),
        ratio=np.ones(2),
        n_lines=1,
        n_levels=2,
    )
    section, core = np.full((2, len(a), n), np.nan)
    profiles = SimpleNamespace(
        centre=np.zeros(1),
        per_width=ones,
        peak=ones,
        central=ones,
        series=voigt_series(a[None]),
    )
    fill_lines(
        SimpleNamespace(bands=bands, section=section, core=core), profiles, False
    )
    return section, core


@pytest.mark.parametrize("x", [FINE, -FINE[::-1], COARSE], ids=["up", "down", "coarse"])
def test_voigt_is_the_real_part_of_faddeevas_function(x):
    truth = wofz(x + 1j * DAMPINGS[:, None]).real
    found = voigt(x, DAMPINGS)[0]
    np.testing.assert_allclose(found[:2], truth[:2], 1e-5, 1e-21)
    np.testing.assert_allclose(found[2:], truth[2:], 1e-5)  # However faint the wing.


@pytest.mark.parametrize("x", [FINE, COARSE], ids=["fine", "coarse"])
def test_core_is_a_gaussian_that_ends_at_seven_widths(x):
    core = voigt(x, np.array([0.3]))[1][0]
    np.testing.assert_allclose(core, np.exp(-x * x) * (np.abs(x) < 7), 1e-12)
