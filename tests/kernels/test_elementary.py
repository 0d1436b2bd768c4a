"""The vector exp and log agree with NumPy's."""

import numpy as np
from numpy.testing import assert_allclose

from fullnlte.kernels._elementary import exp, log


def test_exp_is_right_over_its_whole_range():
    x = np.random.default_rng(1).uniform(-700, 700, (50, 41))
    assert_allclose(exp(x), np.exp(x), rtol=1e-13)
    assert_allclose(exp(x.T / 1e3), np.exp(x.T / 1e3), rtol=1e-13)


def test_log_is_right_over_its_whole_range():
    x = np.exp(np.random.default_rng(2).uniform(-690, 700, 2001))
    assert_allclose(log(x), np.log(x), rtol=1e-15, atol=1e-15)
    assert_allclose(log(1 + x[x < 1]), np.log(1 + x[x < 1]), rtol=1e-14)


def test_arguments_are_held_in_range_and_nan_is_handed_on():
    assert_allclose(exp(np.array([-800, 800, np.nan])), [0, np.exp(700), np.nan], 1e-13)
    assert_allclose(log(np.array([0, -1, np.nan])), [*[np.log(1e-300)] * 2, np.nan])
    assert exp(np.empty((0, 3))).shape == log(np.empty((0, 3))).shape == (0, 3)
