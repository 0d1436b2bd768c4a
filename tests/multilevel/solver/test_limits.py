"""`time_limit` and `memory_limit` end a solve with its best answer."""

import itertools
import pickle
import tracemalloc

import numpy as np
import pytest
from real_atoms import KINDS, SLAB, apart, small_atom, solve_model
from solar_columns import with_wave

from fullnlte import Atmosphere, ConvergenceError, MultilevelModel

LAYER = MultilevelModel(atoms=[small_atom()], **SLAB)
DEPTHS = [0, 1e3, 5e5]


def assert_honest(caught, cause):
    solution = pickle.loads(pickle.dumps(caught.value.solution))
    truth = solve_model(LAYER, 3e-4).populations("X", DEPTHS)
    assert cause in str(caught.value)
    assert apart(solution.populations("X", DEPTHS), truth) < solution.error_estimate
    return solution.error_estimate


@pytest.mark.parametrize("share", [0.15, 0.5, 0.7])
def test_time_limit_leaves_an_answer_with_a_true_error(monkeypatch, share):
    """The clock gains a second whenever it is read, as it is after each step."""
    with monkeypatch.context() as patch, pytest.raises(ConvergenceError) as caught:
        clock = type("Clock", (), {"monotonic": itertools.count().__next__})
        patch.setattr("fullnlte.multilevel.solver.adapt.time", clock)
        solve_model(LAYER, 1e-4)
        solve_model(LAYER, 1e-4, time_limit=share * clock.monotonic())
    assert assert_honest(caught, "time_limit") > 1e-4


def test_memory_limit_leaves_an_answer_with_a_true_error():
    with pytest.raises(ConvergenceError) as caught:
        solve_model(LAYER, 1e-4, memory_limit=0.04)
    assert 1e-4 < assert_honest(caught, "memory_limit is 0.04") < 1


@pytest.mark.parametrize("moving", [False, True])
@pytest.mark.parametrize("scattering", KINDS)
def test_solve_stays_within_its_memory_limit(scattering, moving):
    sun = Atmosphere.read("falc")
    gas = with_wave(sun) if moving else sun
    model = MultilevelModel(atoms="h_4", atmosphere=gas, scattering=scattering)
    tracemalloc.start()
    try:
        with pytest.raises(ConvergenceError, match="memory_limit"):
            solve_model(model, 1e-4, memory_limit=0.08)
        assert tracemalloc.get_traced_memory()[1] < 0.08e9
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("b_z", [0, 0.1])
def test_memory_limit_counts_the_wavelengths_that_are_asked_for(b_z):
    model = MultilevelModel(atoms="ca_ii", table="falc", scattering="crd", b_z=b_z)
    asked = {"mu": 1, "wavelength": np.linspace(854, 855, 8000)}
    tracemalloc.start()
    try:
        with pytest.raises(ConvergenceError, match="memory_limit"):
            solve_model(model, 1e-3, accuracy_of="spectrum", memory_limit=0.1, **asked)
        assert tracemalloc.get_traced_memory()[1] < 0.1e9
    finally:
        tracemalloc.stop()
