import numpy as np
import pytest

from fullnlte.numerics.accumulation import Accumulation
from fullnlte.numerics.elements import Elements, Scale, node_masses

SCALE = Scale(10.0, 0.01, 0.5)
DEPTHS = np.array([0, 1e-3, 0.2, 3, 9.9, 10])


def even(count):
    return Elements(SCALE, np.linspace(*SCALE.ends, count + 1))


def test_scale_tells_points_apart_at_both_faces_of_a_deep_layer():
    scale, near = Scale(1e12, 1e-6, 1e-6), np.array([1e-8, 1e-4, 1])
    np.testing.assert_allclose(scale.distances(scale.of(near))[0], near, 1e-11)
    s = scale.of(1e12 - near, near)
    np.testing.assert_allclose(scale.distances(s)[1], near, 1e-11)


def test_point_keeps_its_share_of_the_depth_on_another_scale():
    other = Scale(30.0, 2, 1e-3)
    depth, _ = other.distances(other.taking(SCALE.of(DEPTHS), SCALE))
    np.testing.assert_allclose(depth, 3 * DEPTHS, atol=1e-12)
    longer = even(5).stretched_to(30)
    depth, _ = longer.scale.distances(longer.nodes)
    np.testing.assert_allclose(depth, 3 * SCALE.distances(even(5).nodes)[0], atol=1e-12)


def test_paths_and_steps_measure_the_layer():
    elements = even(30)
    z = SCALE.distances(elements.nodes)[0]
    assert node_masses(elements.lengths(1 + z)[0]).sum() == pytest.approx(60, 1e-8)
    np.testing.assert_allclose(elements.lengths(1 + 0 * z)[1], np.diff(z), 3e-3)


def test_cubic_is_interpolated_exactly():
    elements, s = even(3), SCALE.of(DEPTHS)
    found = elements.interpolate(np.vander(elements.nodes, 4), s)
    np.testing.assert_allclose(found, np.vander(s, 4), atol=1e-11)


def test_integral_runs_from_the_top_to_any_point():
    elements = even(40)
    z = SCALE.distances(elements.nodes)[0]
    found = Accumulation(elements, np.column_stack([np.exp(-z), -1 - z]))(
        SCALE.of(DEPTHS)
    )
    truth = np.column_stack([-np.expm1(-DEPTHS), -DEPTHS - DEPTHS**2 / 2])
    np.testing.assert_allclose(found, truth, 1e-4, 1e-10)


def test_misfit_is_near_the_true_error_of_interpolation():
    elements = even(24)
    s = elements.edges[:-1, None] + np.outer(elements.widths, np.linspace(0, 1, 21))
    values = np.exp(elements.nodes)[:, None]
    error = np.abs(elements.interpolate(values, s.ravel()).reshape(s.shape) - np.exp(s))
    ratio = elements.misfit(values)[:, 0] / error.max(axis=1)
    assert 0.7 < ratio.min() <= ratio.max() < 2.5


@pytest.mark.parametrize("sign", [1, -1])
def test_integral_of_a_steep_rise_never_turns_back(sign):
    elements = even(4)
    values = sign * (elements.nodes >= elements.edges[2])[:, None].astype(float)
    s = np.linspace(*elements.edges[1:3], 50)
    assert (sign * elements.interpolate(values, s)).min() < -0.05
    found = sign * Accumulation(elements, values)(s)[:, 0]
    assert found[0] < 1e-9 * found[-1] and (np.diff(found) >= 0).all()


def test_bounded_logarithm_is_at_most_one_above_its_nodes_beside_a_dark_one():
    elements, s = even(3), np.linspace(*SCALE.ends, 200)
    logs = np.column_stack([-600.0 * (np.arange(10) == 4), -(elements.nodes**2) / 9])
    free, found = elements.interpolate(logs, s), elements.bounded(logs, s)
    assert free[:, 0].max() > 50
    np.testing.assert_array_equal(found[:, 0], np.minimum(free[:, 0], 1))
    np.testing.assert_allclose(found[:, 1], -(s**2) / 9, atol=1e-12)


def test_values_follow_the_detail_of_a_thermal_curve_only_if_they_keep_to_it():
    elements, s = even(6), np.linspace(*SCALE.ends, 50)
    thermal, true = (np.outer(np.sin(9 * it), [1, 1]) for it in (elements.nodes, s))
    logs = thermal * [1, 0] + [0.01, -8]
    found = elements.following(s, logs, thermal, true)
    np.testing.assert_allclose(found, true * [1, 0] + [0.01, -8], 0, 1e-4)
