"""Sweeps and batches on a Dask cluster, started here on the loopback address."""

import json
import os
from contextlib import ExitStack, suppress
from pathlib import Path

import cubes
import numpy as np
import pytest
from distributed import Client
from helpers import SLAB, started, wait_for

import fullnlte

LONG = SLAB + f"&sweep zeta = {', '.join(map(str, range(150)))} /\n"


def finished():
    return len(list(Path("out").glob("*=*/run.nml")))


STALL = """
import time
from fullnlte.two_level.kind import TwoLevel

def solve(self, model, *more, real=TwoLevel.solve):
    time.sleep(600 * (model.zeta == 149))
    return real(self, model, *more)

TwoLevel.solve = solve
"""


class Dask(ExitStack):
    def start(self, *arguments, **options):
        process = self.enter_context(started("-m", *arguments, **options))
        self.callback(process.kill)
        return process

    def _node(self, role, *arguments):
        return self.start(
            *[f"distributed.cli.dask_{role}", "--host=127.0.0.1", "--no-dashboard"],
            *["--dashboard-address=127.0.0.1:0", "--scheduler-file=where", *arguments],
            cwd="elsewhere",  # So that a worker can find no input file.
            env=os.environ | {"DASK_LOGGING__DISTRIBUTED": "critical"},
        )

    def address(self):
        with suppress(OSError, ValueError):
            return json.loads(Path("elsewhere/where").read_text())["address"]

    def __enter__(self):
        Path("elsewhere").mkdir()
        self.scheduler = self._node("scheduler", "--port=0")
        wait_for(self.address)
        return self

    def worker(self, *more):
        return self._node("worker", "--no-nanny", "--nthreads=1", *more)

    def stalling_worker(self):
        """It never ends the last model, so that the sweep outlasts any race."""
        Path("elsewhere/stall.py").write_text(STALL)
        return self.worker("--preload=stall.py")

    def sweep(self):
        return self.start(
            "fullnlte",
            "run",
            "in.nml",
            "-o",
            "out",
            "--quiet",
            "--scheduler",
            self.address(),
        )


def test_mistyped_scheduler_is_one_message(command, write):
    status, _, err = command("run", write("in.nml", LONG), "--scheduler=127.0.0.1:x")
    assert (status, err.count("\n")) == (2, 1)


def test_no_model_is_lost_when_a_worker_is_killed(command, write):
    write("b.dat", "tau planck\n0 1\n10 2")
    write("in.nml", LONG.replace("tau_max = 10", "tau_max = 10, table = 'b.dat'"))
    with Dask() as dask:
        doomed, sweep = dask.stalling_worker(), dask.sweep()
        wait_for(finished)
        doomed.kill()
        dask.worker()
        assert sweep.wait(300) == 0
    assert list(np.genfromtxt("out/sweep.dat", str)[:, -3]) == ["converged"] * 150
    command("run", "in.nml", "-o", "alone", "--set", "zeta=149")
    assert command("compare", "out/zeta=149", "alone", "--rtol", 1e-7).status == 0


def test_no_column_of_a_snapshot_is_lost_when_a_worker_is_killed(command, write):
    cubes.save(cubes.arrays(4, 4))
    write("in.nml", cubes.NAMELIST)

    def begun():
        with suppress(FileNotFoundError):
            return (cubes.ray()["status"] == 0).any()

    with Dask() as dask:
        doomed, run = dask.worker(), dask.sweep()
        wait_for(begun)
        doomed.kill()
        dask.worker()
        assert run.wait(300) == 0
    command("run", "in.nml", "-o", "here", "--set", "x_range=3,4")
    on_dask, here = cubes.ray()["intensity"][3:], cubes.ray("here")["intensity"]
    np.testing.assert_allclose(on_dask, here, rtol=1e-6)


def test_no_model_is_lost_when_the_cluster_is_restarted(write):
    write("in.nml", LONG)
    with Dask() as dask:
        dask.worker()
        sweep = dask.sweep()
        wait_for(finished)
        with Client(dask.address(), set_as_default=False) as client:
            client.restart(wait_for_workers=False)
        assert finished() < 150
        dask.worker()
        assert sweep.wait(300) == 0
    assert list(np.genfromtxt("out/sweep.dat", str)[:, -3]) == ["converged"] * 150


def test_sweep_says_when_it_has_no_workers_and_when_its_scheduler_dies(write):
    write("in.nml", LONG)
    with Dask() as dask:
        sweep = dask.sweep()
        assert "has no workers; waiting" in sweep.stderr.readline()
        dask.stalling_worker()
        wait_for(finished)
        dask.scheduler.kill()
        err = sweep.communicate(timeout=120)[1]
    assert err.count("\n") == 2, err
    stopped, lost = err.splitlines()
    assert sweep.returncode == 2
    assert stopped.startswith(f"Stopped after {finished()} of 150 models")
    assert lost.startswith("--scheduler: lost the connection")
    assert "failed" not in Path("out/sweep.dat").read_text()


def test_batch_brings_back_solutions_and_errors_in_their_places():
    models = [fullnlte.Model(eps=eps, tau_max=1e8) for eps in (1, 1e-8)]
    with Dask() as dask:
        dask.worker()
        with (
            Client(dask.address(), set_as_default=False) as client,
            pytest.warns(fullnlte.AccuracyWarning, match="1 of 2 models failed"),
        ):
            lte, miss = fullnlte.solve_many(
                models, client.get_executor(), max_iterations=2
            )
    assert lte.source(0, 0) == pytest.approx(1)
    assert miss.solution.error_estimate > 1e-4
