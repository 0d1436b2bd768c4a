import numpy as np
import pytest
from scipy.special import erf

from fullnlte.numerics.spectral import SpectralGrid


def stretched(n):
    return SpectralGrid.through(np.sinh(np.linspace(-1, 2, n)), np.array([n]))


def resampled(grid, values, points, stretch=1.0, first=0):
    """As [ray, row, point]."""
    stretch = stretch * np.ones((1, len(values)))
    out = np.zeros((*stretch.shape, len(points)))
    grid.add_resampled(values, first, points, stretch, out)
    return out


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
        resampled(grid, values[:, 9:], at[[0, 1]], first=9), [[[8.07, 8.999]]]
    )
    assert [end[[8, 9]].tolist() for end in grid.ends] == [[0, 1.001], [1, 2]]


def test_point_in_a_gap_has_the_value_of_the_nearer_run():
    runs = [np.linspace(start, start + 1, 8) for start in (0, 1.001, 10)]
    grid = SpectralGrid.through(np.concatenate(runs), np.array([8, 8, 8]))
    found = grid.resample(grid.nodes[None], np.array([2.5, 9.99]))
    np.testing.assert_allclose(found, [[2.001, 10]])
    np.testing.assert_allclose(grid.shores[:, ::8], [[0, 0, 10], [2.001, 2.001, 11]])


def test_each_ray_and_row_has_its_own_stretch_and_is_added_to_what_was_there():
    grid, random = stretched(60), np.random.default_rng(1)
    at, stretch = random.uniform(-1, 3, 50), random.uniform(0.9, 1.1, (30, 2))
    values, out = np.outer([1, 2], gaussian(grid.nodes)), np.ones((30, 2, 60))
    grid.add_resampled(values, 0, at, stretch, out[..., 5:55])
    truth = [[1], [2]] * gaussian(stretch[..., None] * at)
    np.testing.assert_allclose(out[..., 5:55], 1 + truth, 0, 1e-6)
    assert (out[..., :5] == 1).all() & (out[..., 55:] == 1).all()


@pytest.mark.parametrize("stretch", [1, 1 - 1e-15, 1.001, 0.999, 1.04, 0.9, 3, 0.1])
@pytest.mark.parametrize("skipped", range(8))
def test_points_in_vectors_get_what_each_gets_alone(stretch, skipped):
    nodes = np.append(np.geomspace(1, 2, 21), np.geomspace(2.01, 3, 27))
    grid = SpectralGrid.through(nodes, np.array([21, 27]))
    values, at = np.random.default_rng(1).random((1, 48)), nodes[skipped:]
    alone = [resampled(grid, values, point, stretch).item() for point in at[:, None]]
    np.testing.assert_allclose(
        resampled(grid, values, at, stretch)[0, 0], alone, 0, 1e-12
    )


@pytest.mark.parametrize("size", range(8, 17))
def test_point_on_the_first_node_of_a_run_is_in_that_run(size):
    """The points before it lie within their pieces, as the vector path needs."""
    nodes = np.arange(size + 16.0)
    grid = SpectralGrid.through(nodes, np.array([size, 16]))
    at = nodes - 0.5
    at[size] = size
    found = grid.resample(1.0 * (nodes >= size)[None], at)[0]
    np.testing.assert_array_equal(found, nodes >= size)


@pytest.mark.parametrize("apart", [0.3, 1.9, 2.2, 2.4, 5, -0.7, -2.2, -5])
def test_points_that_span_few_pieces_or_many_are_each_in_their_own(apart):
    """Eight points within 16 pieces are looked up in another way."""
    grid = SpectralGrid.through(np.arange(100.0), np.full(50, 2))
    values = np.arange(50.0).repeat(2)[None] + 1
    for start in 45 + np.arange(0, 2, 0.25):
        at = start + apart * np.arange(8)
        np.testing.assert_array_equal(resampled(grid, values, at)[0, 0], at // 2 + 1)


def test_logarithms_stay_near_their_neighbours_beside_a_cliff():
    grid = stretched(40)
    logs, at = -50.0 * (grid.nodes > 1)[None], np.linspace(0, 2, 200)
    assert grid.resample(logs, at).max() > 1
    assert np.ptp(grid.resample_logs(logs, at)) == pytest.approx(50.2)


def spike(grid, knots, floor):
    """A triangle of unit area on a floor, as the grid takes it, less that floor."""
    heights = [0, 2 / (knots[2] - knots[0]), 0]
    return (
        grid.sampled(lambda x: floor + np.interp(x, knots, heights), knots)[0] - floor
    )


def test_spike_between_two_nodes_keeps_its_area_and_its_place():
    grid, knots = stretched(40), np.array([0.501, 0.502, 0.505])
    extra = spike(grid, knots, 1) * grid.weights
    assert extra.sum() == pytest.approx(1, abs=1e-12)
    assert extra @ grid.nodes == pytest.approx(knots.mean(), abs=1e-12)


def test_spike_that_a_node_sits_on_takes_nothing_from_afar():
    grid = stretched(60)
    values = spike(grid, grid.nodes[45] + np.array([-0.001, 0, 0.003]), 1)
    assert values.min() < -0.99  # A node beside it has given all that it had.
    np.testing.assert_allclose(values[:15], 0, atol=1e-12)


@pytest.mark.parametrize("floor", [0, 1])
def test_spike_that_a_node_sits_on_keeps_its_area_and_leaves_no_negative_value(floor):
    grid = stretched(40)
    values = spike(grid, grid.nodes[20] + np.array([-0.001, 0, 0.003]), floor)
    assert values @ grid.weights == pytest.approx(1, abs=1e-3)
    assert values.min() >= -floor
