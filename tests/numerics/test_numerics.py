import numpy as np
import pytest
from numpy.testing import assert_allclose

from fullnlte.numerics.depths import DepthGrid, Depths
from fullnlte.numerics.frequencies import Panels
from fullnlte.numerics.krylov import gmres
from fullnlte.numerics.quadrature import gauss, grazing


@pytest.mark.parametrize("n", [1, 4, 30])
def test_gauss_rule_integrates_its_polynomials(n):
    nodes, weights = gauss(n)
    assert weights @ nodes ** (2 * n - 1) == pytest.approx(1 / (2 * n), rel=1e-13)


def test_grazing_rule_keeps_the_diffusion_limit():
    mu, weights = grazing(5)
    assert weights @ mu**2 == pytest.approx(1 / 3, rel=1e-14)


def test_panels_interpolate_and_integrate_a_smooth_function():
    panels, x = Panels(np.array([0, 1, 2, 4.0]), 12), np.linspace(0, 4, 50)
    values = np.cos(panels.nodes)
    assert_allclose(values @ panels.interpolation(x), np.cos(x), atol=1e-9)
    cuts = np.column_stack([0 * x, x])
    integrals = panels.integrals(lambda _, points: np.ones_like(points), x, cuts)
    assert_allclose(values @ integrals, np.sin(x), atol=1e-9)


def test_depth_spline_converges_at_fifth_order_or_better():
    def miss(n):
        tau, at = np.expm1(np.linspace(0, 5, n)), np.expm1(np.linspace(0, 5, 997))
        grid = DepthGrid.through(Depths.below_top(tau, tau[-1]), 5)
        values = grid.interpolate(np.sqrt(1 + tau), Depths.below_top(at, tau[-1]))
        return np.abs(values / np.sqrt(1 + at) - 1).max()

    assert miss(41) < miss(21) / 25


def test_small_step_survives_at_the_floor_of_a_thick_layer():
    height = np.array([1e12, 1e-4, 0])
    assert Depths(1e12 - height, height).steps()[-1] == 1e-4


def test_gmres_solves_a_linear_system():
    random = np.random.default_rng(5)
    matrix, b = np.eye(30) + 0.1 * random.normal(size=(30, 30)), random.normal(size=30)
    x, residuals = gmres(lambda vector: matrix @ vector, b, 1e-9, 30)
    assert np.abs(matrix @ x - b).max() == pytest.approx(residuals[-1], abs=1e-13)
    assert residuals[-1] <= 1e-9


def test_projection_keeps_the_moments_of_a_rough_function():
    fine, panels = Panels(np.linspace(0, 4, 201), 3), Panels(np.arange(5.0), 8)
    rough = np.random.default_rng(2).normal(size=(1, fine.nodes.size))
    smooth = panels.projection(fine, rough)
    whole = np.zeros(1), np.array([[0, 4.0]])
    moments = [
        values @ grid.integrals(lambda _, x: np.cos(x), *whole)
        for values, grid in ((rough, fine), (smooth, panels))
    ]
    assert_allclose(*moments, atol=1e-7)
