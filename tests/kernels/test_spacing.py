import numpy as np
import pytest

from fullnlte.kernels._spacing import line_features, march, spread_nodes

NONE, LOW, HIGH = np.empty((0, 7)), np.array([100.0, 400]), np.array([300.0, 900])


def line(centre=200, flat=2, finest=0.1, growth=0.05, core=10, low=100, high=300):
    return [centre, flat, finest, growth, core, low, high]


@pytest.mark.parametrize("smooth", [0.1, 2e-4])  # The second outgrows the first buffer.
def test_count_without_features_is_the_logarithm_of_the_frequency(smooth):
    (at, spacing, count), last = march(NONE, LOW, HIGH, 0.3, smooth)
    assert at[[0, last[0], last[0] + 1, last[1]]].tolist() == [100, 300, 400, 900]
    assert last[1] == len(at) - 1
    np.testing.assert_allclose(spacing, smooth * at, 1e-14)
    truth = np.log(np.where(at < 350, at / 100, 3 * at / 400)) / smooth
    np.testing.assert_allclose(count, truth, 1e-7, 1e-10)


def test_spacing_is_near_the_least_that_any_feature_asks_for():
    features = np.array([line(), line(centre=250, flat=0, finest=0.5)], float)
    (at, spacing, count), _ = march(features, LOW[:1], HIGH[:1], 0.3, 0.1)
    d = np.maximum(np.abs(at - features[:, :1]) - features[:, 1:2], 0)
    asked = np.maximum(features[:, 2:3], np.maximum(0.05 * d, 0.3 * (d - 10)))
    ratio = spacing / np.minimum(asked.min(axis=0), 0.1 * at)
    assert 3**-0.25 < ratio.min() < ratio.max() < 3**0.25
    assert np.diff(at).min() > 0
    assert (np.diff(at) / spacing[:-1]).max() < 0.5 + 1e-12
    steps = np.diff(at) / np.sqrt(spacing[1:] * spacing[:-1])
    assert count[-1] == pytest.approx(steps.sum(), 1e-3)


def test_feature_counts_only_in_the_runs_that_it_reaches():
    features = np.array([line(centre=399, high=400)], float)
    (at, spacing, _), last = march(features, LOW, HIGH, 0.01, 0.1)
    assert spacing[last[0]] < 10
    np.testing.assert_allclose(spacing[at > 350], 0.1 * at[at > 350], 1e-14)


@pytest.mark.parametrize(
    ("low", "high"), [(-1, 1), (0, 1), (np.nan, 1), (1, np.nan), (1, np.inf)]
)
def test_run_that_could_never_end_is_refused(low, high):
    with pytest.raises(ValueError, match="positive and finite"):
        march(NONE, np.array([low], float), np.array([high], float), 0.3, 0.1)


def test_spacing_below_the_rounding_of_a_frequency_is_refused():
    with pytest.raises(ValueError, match="the spacing at"):
        march(np.array([line(finest=0)], float), LOW, HIGH, 0.3, 0.1)


def test_nodes_are_even_in_the_count_and_a_short_run_gets_the_fewest():
    samples, last = march(NONE, LOW, HIGH, 0.3, 0.1)
    nodes, sizes = spread_nodes(samples, last, np.array([0, 20.0]), np.zeros(2), 2)
    assert sizes.tolist() == [np.ceil(20 * np.log(3)) + 1, 41]
    truth = map(np.geomspace, LOW, HIGH, sizes, strict=True)
    np.testing.assert_allclose(nodes, np.concatenate([*truth]), 1e-6)


def test_each_octave_of_doppler_speeds_has_a_feature_that_spans_its_flows():
    lines = np.array([[200, 500], [100, 400], [300, 900], [0, 0], [1, 2]], float)
    speed, flow = np.array([[1.5, 9, 1, 8.5], [2, 1, -3, 4]]) / 1000
    found = line_features(lines, speed, flow).T
    centre, flat, finest, _, core, low, high = found
    assert [centre.tolist(), low.tolist(), high.tolist()] == np.tile(
        lines[:3], 2
    ).tolist()
    np.testing.assert_allclose(flat / centre, [3e-3, 3e-3, 4e-3, 4e-3])
    np.testing.assert_allclose(
        finest / centre / (finest / centre)[0], [1, 0.5, 8.5, 4.25]
    )
    np.testing.assert_allclose(core / centre / (core / centre)[0], [1, 1, 6, 6])


def test_run_has_more_cells_than_a_coarser_grid_unless_it_is_short():
    samples, last = march(NONE, LOW, LOW * [1.1, 1.01], 0.3, 0.1)
    for cells in range(1, 9):
        _, sizes = spread_nodes(samples, last, np.zeros(2), np.full(2, float(cells)), 2)
        assert sizes[0] - 1 > cells and sizes[1] == 3


def test_line_is_drawn_finer_if_its_profile_is_the_same_at_every_depth():
    def finest(speed, flow):
        lines, gas = np.array([[200.0, 100, 300, 9, 1]]).T, np.array([speed, flow])
        return line_features(lines, *gas / 1000)[0, 2]

    alike = finest([1, 1], [3, 3])
    assert finest([1, 1], [3, 4]) == finest([1, 2], [3, 3]) > 1.3 * alike
