import multiprocessing
import os
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from helpers import python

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


def test_broken_executor_loses_no_model():
    unpicklable = Model(eps=0.1, tau_max=10, planck=lambda tau: 1 + tau)
    with processes() as executor:
        executor.submit(os._exit, 1).exception()
        with pytest.warns(AccuracyWarning, match="1 of 3 models failed"):
            error, *solutions = solve_many([unpicklable, *SLABS], executor)
    assert "pickle" in str(error)
    assert [solution.model for solution in solutions] == SLABS


# The model with zeta = 1 kills one worker, and that with zeta = 2 kills every one.
KILLING = """
import os, signal
from concurrent.futures import ProcessPoolExecutor
import fullnlte
from fullnlte.two_level.kind import TwoLevel

def solve(self, model, *more, real=TwoLevel.solve):
    if model.zeta == 2 or (model.zeta == 1 and not os.path.exists("struck")):
        open("struck", "w")
        os.kill(os.getpid(), signal.SIGKILL)
    return real(self, model, *more)

def prepare():
    TwoLevel.solve = solve

if __name__ == "__main__":
    models = [fullnlte.Model(eps=0.1, tau_max=10, zeta=zeta) for zeta in range(6)]
    with ProcessPoolExecutor(1, initializer=prepare) as pool:
        for result in fullnlte.solve_many(models, pool, accuracy=1e-2):
            print(result if isinstance(result, Exception) else result.model.zeta)
"""


def test_killed_worker_costs_only_a_model_that_kills_every_worker(write):
    results = python(write("killing.py", KILLING)).stdout.splitlines()
    assert "each worker that took this model died" in results.pop(2)
    assert list(map(float, results)) == [0, 1, 3, 4, 5]


def test_cancelled_model_is_submitted_again():
    class Restarting(ThreadPoolExecutor):
        def submit(self, task):
            self.submit = super().submit
            (dropped := Future()).cancel()
            return dropped

    with Restarting(1) as executor:
        assert [each.model for each in solve_many(SLABS, executor)] == SLABS
