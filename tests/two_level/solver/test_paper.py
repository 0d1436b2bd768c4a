import numpy as np
import plain_python
import pytest
from helpers import error
from numpy.testing import assert_allclose

import fullnlte
from fullnlte.two_level.model import medium_of
from fullnlte.two_level.solve import checked_options
from fullnlte.two_level.solver.paper import Scheme


def test_one_cycle_matches_the_plain_python_twin():
    model = fullnlte.Model(eps=0.01, zeta=0.5, tau_max=100)
    options = checked_options(model, {"method": "paper", "dx": 0.4, "n_mu": 3})
    scheme = Scheme(medium_of(model), options, fullnlte.steps.cycle)
    start, rays = scheme.crd_by_ali(1000)[0], scheme.directions
    grids = (start, scheme.depth.steps, scheme.frequencies.nodes, rays.mu, rays.weights)
    twin = plain_python.cycle(*(array.tolist() for array in grids), 10, 0.01, 0.5)
    assert_allclose(scheme.plain_cycle(start), twin, rtol=1e-11)


def test_slab_grid_holds_the_depths_of_the_papers_fig_5():
    model = fullnlte.Model(eps=1e-4, tau_max=1e3, geometry="slab", i_bottom=3)
    tau = fullnlte.solve(model, method="paper").tau
    assert tau.size == 33
    assert {0.58, 1.15, 500} <= set(tau.round(2))


def test_five_steps_agree_with_r_i_a_frequency_by_frequency():
    at = [0, 1, 100, 1e4], np.linspace(0, 4, 9)
    full, prd = (
        fullnlte.solve(
            fullnlte.Model(eps=1e-4, tau_max=1e6, scattering=kind), method="paper"
        ).source(*at)
        for kind in ("full", "prd")
    )
    assert error(full, prd) < 0.03


def test_stopping_rule_met_far_from_the_answer_is_announced():
    model = fullnlte.Model(eps=1e-10, tau_max=1e12)
    with pytest.warns(fullnlte.AccuracyWarning, match="met its stopping rule"):
        fullnlte.solve(model, method="paper")


def test_a_point_past_the_papers_grid_is_refused():
    solution = fullnlte.solve(fullnlte.Model(eps=0.1, tau_max=10), method="paper")
    with pytest.raises(fullnlte.InputError, match="x is 7; it must be from -6 to 6"):
        solution.source(0, 7)
