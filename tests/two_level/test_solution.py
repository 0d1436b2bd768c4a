import dataclasses
import pickle

import numpy as np
import pytest
from helpers import error, gauss_on, solved
from numpy.testing import assert_array_equal

import fullnlte


def test_each_array_gets_an_axis_and_each_number_none(hummer):
    assert isinstance(hummer.source(1, 0), float)
    assert hummer.source([0, 1], 0).shape == (2,)
    assert hummer.emission_profile([0, 1], [0, 1, 2]).shape == (2, 3)
    assert hummer.vdf_ratio(0, [0, 1, 2], mu_u=[0, 1]).shape == (3, 2)
    assert hummer.emergent([1], np.zeros((2, 3))).shape == (1, 2, 3)


def test_results_are_even_in_x_and_mu_u(hummer):
    assert hummer.source(1, -2) == hummer.source(1, 2)
    assert error(hummer.vdf_ratio(0, 3, -0.4), hummer.vdf_ratio(0, 3, 0.4)) < 1e-12


def test_source_is_n2_psi_over_phi(hummer):
    ratio = hummer.emission_profile(1, 3) / hummer.absorption_profile(3)
    assert hummer.source(1, 3) == pytest.approx(hummer.n2(1) * ratio, rel=1e-12)


def test_temperature_is_two_thirds_of_the_mean_square_speed(hummer):
    u, du = gauss_on(np.arange(8))
    f2 = hummer.vdf_ratio(0, u) * 4 / np.sqrt(np.pi) * u**2 * np.exp(-(u**2))
    assert hummer.temperature_ratio(0) == pytest.approx(
        2 / 3 * f2 * u**2 @ du, rel=1e-6
    )


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("source", (-1, 0), "tau is -1"),
        ("source", (2e6, 0), r"from 0 to 1e\+06"),
        ("source", (0, np.nan), "x is nan"),
        ("source", ("top", 0), "tau must be a number"),
        ("source", ([], 0), "empty"),
        ("vdf_ratio", (0, -1), "u is -1"),
        ("vdf_ratio", (0, 1, 2), "mu_u is 2"),
        ("emergent", (-0.5, 0), "mu is -0.5"),
        ("emergent", (1, 0, "left"), "'top' or 'bottom'"),
    ],
)
def test_point_outside_the_model_is_refused(hummer, method, arguments, message):
    with pytest.raises(fullnlte.InputError, match=message):
        getattr(hummer, method)(*arguments)


def test_velocities_are_refused_where_they_were_not_followed():
    with pytest.raises(fullnlte.InputError, match="scattering='full'"):
        solved(eps=0.1, tau_max=1, scattering="crd").vdf_ratio(0, 1)
    with pytest.raises(fullnlte.InputError, match="sharp level"):
        solved(eps=0.1, tau_max=1, damping=0.1).vdf_ratio(0, 1, 1)


def test_light_too_faint_to_resolve_is_announced():
    keys = {"eps": 0.5, "planck": 0, "i_top": 1, "geometry": "slab"}
    solution = solved(1e-2, tau_max=100, continuum=1, **keys)
    with pytest.warns(fullnlte.AccuracyWarning, match="below 1e-13"):
        assert solution.vdf_ratio(100, 2) == pytest.approx(1)


def test_solution_is_immutable_and_can_be_pickled(hummer):
    with pytest.raises(dataclasses.FrozenInstanceError):
        hummer.error_estimate = 0
    hummer.tau[:] = 0
    copy = pickle.loads(pickle.dumps(hummer))
    assert copy.tau[-1] == 1e6
    assert_array_equal(copy.emergent(1, [0, 3]), hummer.emergent(1, [0, 3]))


def test_solution_prints_as_one_short_line(hummer):
    assert "error estimate" in repr(hummer)
    assert len(repr(hummer)) < 130
