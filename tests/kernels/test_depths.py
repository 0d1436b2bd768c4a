import numpy as np

from fullnlte.kernels._depths import distance_to, graded_edges


def test_optical_depth_is_found_between_points_or_else_at_the_last():
    distance, opacity = np.array([0, 1, 3.0]), np.array([1, 3, 1.0])
    found = [distance_to(tau, distance, opacity) for tau in (0, 1, 2, 5, 7)]
    assert found == [0, 0.5, 1, 2.5, 3]


def test_edges_have_the_parts_asked_for_and_widen_gradually():
    points, edges = np.linspace(0, 30, 301), np.array([0, 10, 12, 30.0])
    found = graded_edges(points, edges, np.array([1, 20, 1.0]), 3, 0.4)
    widths = np.diff(found)
    assert found[[0, -1]].tolist() == [0, 30] and 2.8 < widths.max() <= 3
    assert ((found > 10) & (found < 12)).sum() in (20, 21)
    assert 0.35 < np.abs(np.diff(np.log(widths))).max() < 0.45
