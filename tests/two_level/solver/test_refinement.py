from dataclasses import replace

import numpy as np
import pytest
from helpers import error, solved

import fullnlte
from fullnlte import steps
from fullnlte.two_level.model import medium_of
from fullnlte.two_level.solver.ali import solve_on
from fullnlte.two_level.solver.refinement import refine

HUMMER = fullnlte.Model(eps=1e-4, tau_max=1e6)
TAU, X = [0, 0.013, 1.7, 230, 4e4], np.linspace(0, 6, 20)


@pytest.mark.parametrize(
    "keys",
    [
        {"eps": 1e-10, "tau_max": 1e12},
        {"eps": 1e-10, "tau_max": 1e12, "geometry": "slab", "zeta": 1e6},
        {"eps": 0, "tau_max": 1e12, "geometry": "slab", "i_top": 1},
        {"eps": 0, "tau_max": 1e-3, "geometry": "slab", "i_bottom": 1},
        {"eps": 1e-10, "tau_max": 1e-3, "geometry": "slab"},
        {"eps": 0.5, "tau_max": 1e5, "geometry": "slab", "i_top": 1, "planck": 0},
        {"eps": 1e-8, "tau_max": 1e9, "damping": 1e-3, "geometry": "slab"},
        {"eps": 1e-3, "tau_max": 1e6, "damping": 1},
    ],
)
def test_estimate_bounds_the_error_at_the_ends_of_the_ranges(keys):
    rough, fine = solved(1e-3, **keys), solved(2e-5, **keys)
    tau = keys["tau_max"] * np.array([0, 1e-12, 3e-9, 1e-4, 0.37, 1 - 1e-7, 1])
    assert error(rough.source(tau, X), fine.source(tau, X)) <= rough.error_estimate
    assert error(rough.emergent([0.01, 1], X), fine.emergent([0.01, 1], X)) <= 1e-3


def test_crd_counts_the_light_that_reaches_a_dark_layer_through_its_far_wing():
    keys = {"eps": 1e-9, "tau_max": 1e11, "planck": 0, "i_bottom": 1}
    crd, colliding = (
        solved(1e-5, scattering="crd", **keys),
        solved(1e-5, zeta=1e12, **keys),
    )
    assert error(crd.source(TAU, 0), colliding.source(TAU, 0)) < 5e-6


@pytest.mark.parametrize("level", [0, 1e-6, 1, 1e6])
def test_iteration_reaches_the_same_answer_from_any_start(level):
    best = refine(medium_of(HUMMER), 1e-4, 100, steps.cycle)
    noise = np.random.default_rng(6).uniform(0, 2, best.solved.source.shape)
    start = replace(best.solved, source=level * noise)
    again = solve_on(best.rung.grids, start.medium, steps.cycle, 1e-6, 100, start)
    assert error(again.source, best.solved.source) < 5e-6


@pytest.mark.filterwarnings("ignore::fullnlte.AccuracyWarning")
@pytest.mark.parametrize(
    "grid",
    [{"per_decade": 2}, {"n_tau": 1500}, {"n_mu": 2}, {"n_mu": 40}, {"dx": 0.05}],
)
def test_iterations_do_not_grow_with_the_grid(grid):
    assert fullnlte.solve(HUMMER, **grid).iterations <= 15


@pytest.mark.parametrize("grid", [{"per_decade": 2}, {"n_mu": 2}, {"tau_first": 1}])
def test_coarse_grid_gives_its_answer_with_a_warning_and_its_error(hummer, grid):
    with pytest.warns(fullnlte.AccuracyWarning, match=f"with your {next(iter(grid))}"):
        coarse = fullnlte.solve(HUMMER, **grid)
    true_error = error(coarse.source(TAU, X), hummer.source(TAU, X))
    assert true_error <= coarse.error_estimate <= 10 * true_error


@pytest.mark.parametrize("method", ["ali", "paper"])
def test_solve_cut_short_raises_and_carries_its_last_solution(method):
    with pytest.raises(fullnlte.ConvergenceError, match="max_iterations") as caught:
        fullnlte.solve(HUMMER, method=method, max_iterations=2)
    assert caught.value.solution.error_estimate > 1e-4


@pytest.mark.parametrize("keys", [{}, {"scattering": "crd"}, {"eps": 1e-6}])
def test_estimate_bounds_the_error_near_a_floor_lit_by_planck(keys):
    keys = {"eps": 1e-4, "tau_max": 1e6} | keys
    rough, fine = solved(1e-3, **keys), solved(1e-5, **keys)
    tau = 1e6 - np.append(0, np.geomspace(0.01, 1e5, 50))
    assert error(rough.source(tau, X), fine.source(tau, X)) < 1e-4
