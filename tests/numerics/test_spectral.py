import numpy as np
import pytest
from scipy.special import erf

from fullnlte.numerics.spectral import SpectralGrid


def stretched(n):
    return SpectralGrid.through(np.sinh(np.linspace(-1, 2, n)), np.array([n]))


def gaussian(x):
    return np.exp(-x * x)


def test_integral_and_interpolation_converge_at_high_order():
    def misses(n):
        grid = stretched(n)
        ends, at = grid.nodes[[0, -1]], np.linspace(*grid.nodes[[0, -1]], 999)
        area = np.sqrt(np.pi) / 2 * np.diff(erf(ends))[0]
        curve = grid.resample(gaussian(grid.nodes)[None], at)[0]
        return abs(grid.weights @ gaussian(grid.nodes) - area), abs(
            curve - gaussian(at)
        ).max()

    coarse, fine = np.array(misses(40)), np.array(misses(80))
    assert (fine < coarse / 20).all()
    assert (fine < 4e-7).all()


@pytest.mark.parametrize("size", range(2, 14))
def test_short_run_is_exact_for_low_powers_and_its_weights_are_positive(size):
    grid = SpectralGrid.through(np.linspace(0, 1, size), np.array([size]))
    at = np.linspace(0, 1, 17)
    assert grid.weights.min() > 0
    for power in range(min(size, 5)):
        values = grid.nodes**power
        assert grid.weights @ values == pytest.approx(1 / (power + 1), abs=1e-12)
        np.testing.assert_allclose(
            grid.resample(values[None], at)[0], at**power, atol=1e-12
        )


def test_jump_at_a_cut_disturbs_neither_side():
    nodes = np.append(np.linspace(0, 1, 9), np.linspace(1.001, 2, 8))
    grid = SpectralGrid.through(nodes, np.array([9, 8]))
    values = np.where(nodes <= 1, nodes**2, 10 - nodes)[None]
    at = np.array([1.93, -5, 0.97, 1.002, 0.1, 7])  # In any order; constant outside.
    truth = [8.07, 0, 0.97**2, 8.998, 0.01, 8]
    np.testing.assert_allclose(grid.resample(values, at)[0], truth, atol=1e-12)
    np.testing.assert_allclose(
        grid.resample(values[:, 9:], at[[0, 1]], 9), [[8.07, 8.999]]
    )
    assert [end[[8, 9]].tolist() for end in grid.ends] == [[0, 1.001], [1, 2]]


def test_each_row_may_have_its_own_points():
    grid = stretched(60)
    at = np.random.default_rng(1).uniform(-1, 3, (2, 50))
    found = grid.resample(np.outer([1, 2], gaussian(grid.nodes)), at)
    np.testing.assert_allclose(found, [[1], [2]] * gaussian(at), atol=1e-6)


def test_spike_between_two_nodes_keeps_its_area_and_its_place():
    grid, knots = stretched(40), np.array([0.501, 0.502, 0.505])
    values = grid.sampled(
        lambda x: 1 + np.interp(x, knots, [0, 500, 0]), knots, slice(0, 40)
    )
    extra = (values[0] - 1) * grid.weights
    assert extra.sum() == pytest.approx(1, abs=1e-12)
    assert extra @ grid.nodes == pytest.approx(knots.mean(), abs=1e-12)
