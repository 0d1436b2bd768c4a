import errno
import os
import pty
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import SLAB, contents, python, started, wait_for

from fullnlte.runs.member import saved
from fullnlte.runs.settings import read_settings
from fullnlte.runs.writing import Writer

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


def test_result_of_other_settings_or_tables_is_never_reused(command, write):
    write("in.nml", SWEEP.replace("tau_max = 10", "tau_max = 10, table = 'b.dat'"))

    def surface_n2(planck, *more):
        write("b.dat", f"tau planck\n0 {planck}\n10 {planck}")
        assert command("run", "in.nml", "-o", "out", *more).status == 0
        return rows()[:, -2].astype(float)

    first = surface_n2(1)
    assert surface_n2(2) == pytest.approx(2 * first, rel=1e-6)
    assert (surface_n2(2, "--set", "i_top=5") > 2.1 * first).all()


def test_result_of_another_version_is_never_reused(command, write, monkeypatch):
    command("run", write("in.nml", SLAB + "&sweep zeta = 1 /"), "-o", "out")
    settings = read_settings("out/zeta=1/run.nml")
    assert saved(settings, Path("out/zeta=1"))
    monkeypatch.setattr("fullnlte.runs.contents.MARK", "fullnlte 9.0, format 1")
    assert saved(settings, Path("out/zeta=1")) is None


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


# The command, with a fault in the solve of the model that has zeta = 1.
FAULTY = """
import os, signal, struct, sys, time
from multiprocessing.connection import Connection
from fullnlte.command.main import main
from fullnlte.errors import AccuracyWarning, warn
from fullnlte.two_level.kind import TwoLevel

def die():
    os.kill(os.getpid(), signal.SIGKILL)

def first_time():
    return not os.path.exists("struck") and open("struck", "w")

def half_sent(then):
    def send(pipe, _):
        os.write(pipe.fileno(), struct.pack("!i", 1 << 24) + bytes(1 << 20))
        open("sent", "w")
        then()
    Connection.send = send

def solve(self, model, *more, real=TwoLevel.solve):
    if model.zeta == 1:
        {fault}
    return real(self, model, *more)

TwoLevel.solve = solve
if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.exit(main(["run", "in.nml", "-o", "out", "--jobs", "2"]))
"""


@pytest.fixture
def faulty(write):
    write("in.nml", SLAB + "&sweep zeta = 0, 1, 10 /")
    return lambda fault: write("faulty.py", FAULTY.format(fault=fault))


# Workers are forked from a process of one thread, and else start afresh.
@pytest.mark.parametrize("blas_threads", ["1", "2"])
def test_worker_killed_while_sending_loses_no_model(faulty, blas_threads):
    script = faulty("first_time() and half_sent(die)")
    done = python(script, env=os.environ | {"OPENBLAS_NUM_THREADS": blas_threads})
    assert (done.returncode, done.stderr) == (0, "")
    assert Path("sent").exists()
    assert list(rows()[:, 2]) == ["converged"] * 3


def test_killed_sweep_resumes_where_it_stopped(command, write, faulty):
    script = faulty("while not os.path.exists('killed'): time.sleep(0.01)")
    write("in.nml", SLAB + "&sweep zeta = 0, 10, 20, 1, 30 /")
    with started(script) as process:
        try:
            wait_for(lambda: len(finished()) == 3)  # The fourth holds it up.
        finally:
            process.kill()
            write("killed", "")
    before = finished()
    assert command("plot", "out").status == 2
    assert command("run", "in.nml", "-o", "out").status == 0
    assert before.items() < finished().items()
    assert len(rows()) == len(finished()) == 5


def test_model_that_kills_its_workers_fails_alone(faulty):
    done = python(faulty("die()"))
    assert done.returncode == 3
    assert re.fullmatch("zeta=1: each worker .* died, .*\n", done.stderr)
    assert list(rows()[:, 2]) == ["converged", "failed", "converged"]


def test_ctrl_c_ends_a_sweep_while_a_result_is_on_its_way(faulty):
    script = faulty("half_sent(lambda: time.sleep(600))")
    with started(script, start_new_session=True) as process:
        wait_for(Path("sent").exists)
        os.killpg(process.pid, signal.SIGINT)
        err = process.communicate(timeout=60)[1]  # It ends when every worker has.
    assert process.returncode == 130
    assert re.fullmatch("(Stopped after .*\n)?interrupted\n", err)


def test_warning_of_a_worker_names_its_model(faulty):
    done = python(faulty("warn('too coarse', AccuracyWarning)"))
    assert (done.returncode, done.stderr) == (0, "warning: zeta=1: too coarse\n")


def test_table_edited_midway_changes_no_model(command, write, monkeypatch):
    write("b.dat", "tau planck\n0 1\n10 2")
    text = SLAB.replace("tau_max = 10", "tau_max = 10, table = 'b.dat'")
    write("in.nml", text + "&sweep zeta = 0, 1, 10 /")
    command("run", "in.nml", "-o", "undisturbed", "--jobs", 1)

    def edit(_, name, files, real=Writer.put_member):
        write("b.dat", "tau planck\n0 5\n10 5")
        real(_, name, files)

    monkeypatch.setattr(Writer, "put_member", edit)
    monkeypatch.setattr("fullnlte.runs.sweep.AHEAD", 1)
    assert command("run", "in.nml", "-o", "out", "--jobs", 1).status == 0
    assert contents("out") == contents("undisturbed")


def test_full_disk_keeps_the_account_of_what_was_done(command, write, monkeypatch):
    def full(source, target, real=os.rename):
        if len(finished()) == 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real(source, target)

    monkeypatch.setattr(os, "rename", full)
    status, _, err = command("run", write("in.nml", SWEEP), "-o", "out", "--jobs", 1)
    assert status == 2
    assert "Stopped after 2 of 6 models: 2 converged" in err
    assert "out: cannot be written: No space left" in err
    assert list(rows()[:, 2]) == ["zeta=0,eps=0.1", "zeta=0,eps=0.01"]
    assert "not a finished run" in command("plot", "out").err


DAMAGE = {
    "emptied": lambda data: b"",
    "zeroed": lambda data: bytes(len(data)),
    "cut in its mark": lambda data: data[:7],
    "cut in a line": lambda data: data[:-5],
    "cut at a line's end": lambda data: data[: data.rindex(b"\n", 0, -1) + 1],
    "with a hole": lambda data: data[:-20] + bytes(10) + data[-10:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_file_damaged_by_a_power_cut_is_made_again(command, write, damage):
    write("b.dat", "tau planck\n0 1\n10 2")
    text = SLAB.replace("tau_max = 10", "tau_max = 10, table = 'b.dat'")
    write("in.nml", text + "&sweep zeta = 0, 1, 2, 3, 4 /")
    command("run", "in.nml", "-o", "out", "--jobs", 1)
    whole, sound = contents("out"), Path("out/zeta=4/vdf.dat").stat().st_ino
    names = "vdf.dat", "convergence.dat", "run.nml", "input_table.dat"
    for name in ("sweep.dat", *(f"zeta={n}/{each}" for n, each in enumerate(names))):
        write(f"out/{name}", DAMAGE[damage](whole[name]))
    assert command("run", "in.nml", "-o", "out", "--jobs", 1).status == 0
    assert contents("out") == whole
    assert Path("out/zeta=4/vdf.dat").stat().st_ino == sound


def test_kept_model_has_its_tables_and_still_counts_as_missed(command, write):
    text = SLAB.replace("1e-2", "1e-2, max_iterations = 2")
    write("in.nml", text + "&sweep tau_max = 1e6  eps = 1e-6, 1 /")
    for _ in ("solved", "resumed"):
        assert command("run", "in.nml", "-o", "out", "--keep", "--jobs", 1).status == 3
        *_, folder, status, _, estimate = rows()[0]
        assert status == "not_converged"
        assert float(estimate) > 1e-2
        assert "status: not_converged" in Path("out", folder, "source.dat").read_text()


def test_two_sweeps_into_one_folder_leave_one_of_them_whole(write):
    sweeps = [
        started("-m", "fullnlte", "run", write(name, text), "-o", "out", "--quiet")
        for name, text in (("a.nml", LONG), ("b.nml", LONG.replace("0.01", "0.5")))
    ]
    for sweep in sweeps:
        sweep.communicate(timeout=300)
        assert sweep.returncode == 0
    eps = {path.read_text().split("\n")[2] for path in Path("out").rglob("run.nml")}
    assert len(eps) == 1
    assert len(rows()) == len(finished()) == 120
