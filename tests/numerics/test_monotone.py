import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from fullnlte.numerics.monotone import MonotoneCubic


@pytest.mark.parametrize("size", [2, 3, 4, 20])
def test_curves_are_scipys_pchip(size):
    random = np.random.default_rng(size)
    knots = np.cumsum(random.random(size) ** 3 + 1e-3)
    values = random.normal(size=(size, 4, 50)).round(1)  # Rounded, for flat pieces.
    points = random.uniform(knots[0], knots[-1], (5, 7))
    expected = PchipInterpolator(knots, values)(points)
    assert MonotoneCubic(knots, values)(points) == pytest.approx(expected, abs=1e-13)


def test_curve_is_exact_at_its_knots_and_constant_beyond():
    curve = MonotoneCubic([1, 2, 4], [0.3, 1e-30, 7.1])
    assert list(curve([-np.inf, 1, 2, 4, 1e300])) == [0.3, 0.3, 1e-30, 7.1, 7.1]
    assert curve(np.linspace(1.999999, 2.000001, 1001)).min() >= 1e-30
    assert list(MonotoneCubic([5], [3])([0, 5, 9])) == [3, 3, 3]
