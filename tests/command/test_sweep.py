import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from helpers import SLAB, contents, started, wait_for

SWEEP = SLAB + "&sweep zeta = 0, 1, 10  eps = 0.1, 0.01 /\n"
LONG = SLAB + f"&sweep zeta = {', '.join(map(str, range(120)))} /\n"


def rows(folder="out"):
    return np.genfromtxt(f"{folder}/sweep.dat", str, ndmin=2)


def finished(folder="out"):
    """Each finished model, and when it was written."""
    return {path: path.stat().st_mtime_ns for path in Path(folder).glob("*=*/run.nml")}


def test_each_combination_gets_the_folder_that_a_single_run_would(command, write):
    status, out, err = command("run", write("in.nml", SWEEP), "-o", "out", "--plots")
    assert (status, err) == (0, "")
    assert "6 models: 6 converged" in out
    assert Path("out/sweep.png").exists()
    zeta, eps, folder, status, n2, estimate = rows()[2]
    assert (float(zeta), float(eps), status) == (1, 0.1, "converged")
    assert float(n2) == np.loadtxt(f"out/{folder}/depth.dat")[0, 1]
    assert float(estimate) < 1e-2
    command("run", "in.nml", "-o", "alone", "--set", "zeta=1", "--set", "eps=0.1")
    assert command("compare", f"out/{folder}", "alone", "--rtol", 1e-7).status == 0


def test_tables_do_not_depend_on_the_number_of_jobs(command, write):
    command("run", write("in.nml", SWEEP), "-o", "one", "--jobs", 1)
    command("run", "one/run.nml", "-o", "two", "--jobs", 2)
    assert contents("one") == contents("two")


def test_failed_model_is_recorded_and_the_rest_go_on(command, write):
    text = SLAB.replace("1e-2", "1e-2, max_iterations = 2")
    write("in.nml", text + "&sweep tau_max = 1e6  eps = 1e-6, 1  dephasing = 0, 1 /")
    status, _, err = command("run", "in.nml", "-o", "out")
    assert status == 3
    assert list(rows()[:, -3]) == ["not_converged", "refused", "converged", "refused"]
    assert "dephasing needs damping" in err


def test_killed_sweep_resumes_where_it_stopped(command, write):
    with started(
        "-m", "fullnlte", "run", write("in.nml", LONG), "-o", "out"
    ) as process:
        wait_for(lambda: len(finished()) >= 3)
        process.kill()
    before = finished()
    assert len(before) < 120
    assert command("plot", "out").status == 2
    assert command("run", "in.nml", "-o", "out").status == 0
    assert before.items() < finished().items()
    assert len(rows()) == len(finished()) == 120


def test_result_of_other_settings_or_tables_is_never_reused(command, write):
    write("in.nml", SWEEP.replace("tau_max = 10", "tau_max = 10, table = 'b.dat'"))

    def surface_n2(planck, *more):
        write("b.dat", f"tau planck\n0 {planck}\n10 {planck}")
        assert command("run", "in.nml", "-o", "out", *more).status == 0
        return rows()[:, -2].astype(float)

    first = surface_n2(1)
    assert surface_n2(2) == pytest.approx(2 * first, rel=1e-6)
    assert (surface_n2(2, "--set", "i_top=5") > 2.1 * first).all()


def test_models_of_an_earlier_sweep_do_not_stay_behind(command, write):
    command("run", write("in.nml", SWEEP), "-o", "out")
    write("out/zeta=0,eps=0.1/notes.txt", "mine")
    command("run", write("in.nml", SLAB + "&sweep zeta = 2 /"), "-o", "out")
    assert [path.parent.name for path in finished()] == ["zeta=2"]
    assert contents("out/zeta=0,eps=0.1") == {"notes.txt": b"mine"}


def test_progress_bar_appears_on_a_terminal(write):
    screen, terminal = pty.openpty()
    line = [sys.executable, "-m", "fullnlte", "run", write("in.nml", SWEEP)]
    subprocess.run(line, stderr=terminal, check=True, timeout=120)
    assert b"6/6" in os.read(screen, 10_000)


def test_mistyped_scheduler_is_one_message(command, write):
    status, _, err = command("run", write("in.nml", SWEEP), "--scheduler=127.0.0.1:x")
    assert (status, err.count("\n")) == (2, 1)


def test_no_model_is_lost_when_a_dask_worker_is_killed(command, write):
    write("b.dat", "tau planck\n0 1\n10 2")
    write("in.nml", LONG.replace("tau_max = 10", "tau_max = 10, table = 'b.dat'"))
    Path("elsewhere").mkdir()
    with ExitStack() as stack:

        def start(*arguments, **options):
            process = stack.enter_context(started("-m", *arguments, **options))
            stack.callback(process.send_signal, signal.SIGKILL)
            return process

        def dask(role, *arguments):
            quiet = {"DASK_LOGGING__DISTRIBUTED": "critical"}
            return start(
                *[f"distributed.cli.dask_{role}", "--host=127.0.0.1", "--no-dashboard"],
                *[
                    "--dashboard-address=127.0.0.1:0",
                    "--scheduler-file=where",
                    *arguments,
                ],
                cwd="elsewhere",
                env=os.environ | quiet,
            )

        def address():
            with suppress(OSError, ValueError):
                return json.loads(Path("elsewhere/where").read_text())["address"]

        dask("scheduler", "--port=0")
        wait_for(address)
        workers = [dask("worker", "--no-nanny", "--nthreads=1") for _ in range(2)]
        with Client(address(), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        sweep = start(
            "fullnlte", "run", "in.nml", "-o", "out", "--scheduler", address()
        )
        wait_for(lambda: len(finished()) >= 3)
        workers[0].kill()
        assert len(finished()) < 120
        assert sweep.wait(300) == 0
    assert list(rows()[:, -3]) == ["converged"] * 120
    command("run", "in.nml", "-o", "alone", "--set", "zeta=119")
    assert command("compare", "out/zeta=119", "alone", "--rtol", 1e-7).status == 0
