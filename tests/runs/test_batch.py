import multiprocessing
import os
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import fullnlte
from fullnlte import AccuracyWarning, Model, solve_many

SLABS = [Model(eps=eps, tau_max=10, geometry="slab") for eps in (0.1, 0.01)]


def processes():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, processes])
def test_warnings_of_workers_are_given_at_the_callers_line(pool):
    with pool() as executor, pytest.warns(AccuracyWarning, match="n_mu") as caught:
        solve_many(SLABS, executor, n_mu=1)
    assert {warning.filename for warning in caught} == {__file__}
    assert "index 0" in str(caught[0].message)


def test_model_that_cannot_reach_a_worker_fails_in_its_place():
    unpicklable = Model(eps=0.1, tau_max=10, planck=lambda tau: 1 + tau)
    with processes() as executor, pytest.warns(AccuracyWarning, match="index 0"):
        error, solution = solve_many([unpicklable, SLABS[0]], executor)
    assert "pickle" in str(error)
    assert solution.n2(0) == pytest.approx(fullnlte.solve(SLABS[0]).n2(0))


def test_broken_executor_gives_errors_in_place():
    with processes() as executor:
        executor.submit(os._exit, 1).exception()
        with pytest.warns(AccuracyWarning, match="2 of 2 models failed"):
            results = solve_many(SLABS, executor)
    assert all(isinstance(result, BrokenExecutor) for result in results)
