"""The commands serve real atoms through the same code as two levels."""

import os
import pty
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import SLAB, contents

import fullnlte
from fullnlte.driver import read_settings
from fullnlte.errors import ConvergenceError
from fullnlte.multilevel.api.kind import Multilevel

LAYER = """\
&atom atoms = 'three_level', scattering = 'crd' /
&atmosphere geometry = 'slab', thickness = 1e3, temperature = 8000,
  electron_density = 1e16, neutral_hydrogen = 1e16, background = .false. /
&solver accuracy = 1e-2 /
&output mu_out = 1 /
"""


def test_key_of_the_other_kind_is_refused_with_the_one_to_use(command, write):
    real, two = write("real.nml", LAYER), write("two.nml", SLAB)
    assert "thickness" in command("check", real, "--set=tau_max=1").err
    assert "use tau_max" in command("check", two, "--set=thickness=1").err
    assert "two.nml:1: eps " in command("check", two, "--set=atoms=ca_ii").err
    assert "did you mean 'atoms'" in command("check", two, "--set=atom=ca_ii").err


def test_run_of_one_kind_leaves_nothing_of_the_other(command, write):
    inputs = {"real": write("real.nml", LAYER), "two": write("two.nml", SLAB)}
    for name, file in inputs.items():
        assert command("run", file, "-o", name).status == 0
    for name in ("real", "two", "real"):
        command("run", inputs[name], "-o", "both")
        assert contents("both") == contents(name)


def test_sweep_has_the_tables_of_single_runs_and_resumes(command, write):
    write("in.nml", LAYER + "&sweep temperature = 7000, 8000 /")
    assert command("run", "in.nml", "-o", "out", "--jobs", 1).status == 0
    command("run", write("one.nml", LAYER), "-o", "alone", "--set", "threads=2")
    assert contents("out/temperature=8000").keys() == contents("alone").keys()
    assert (
        command("compare", "out/temperature=8000", "alone", "--rtol=1e-7").status == 0
    )
    row = np.genfromtxt("out/sweep.dat", str)[1]
    assert list(row[3:-1].astype(float)) == list(np.loadtxt("alone/lines.dat")[:, 5])
    before = Path("out/temperature=7000/run.nml").stat().st_ino
    command("run", "in.nml", "-o", "out", "--set", "threads=2")
    assert Path("out/temperature=7000/run.nml").stat().st_ino == before


def test_batch_takes_both_kinds_at_once(write):
    real = read_settings(write("in.nml", LAYER)).model
    models = [real, fullnlte.Model(eps=1, tau_max=1)]
    with ThreadPoolExecutor(1) as executor:
        many, two = fullnlte.solve_many(models, executor, accuracy=1e-2)
    assert isinstance(many, fullnlte.MultilevelSolution)
    assert many.error_estimate < 1e-2
    assert two.source(0, 0) == pytest.approx(1)


def test_missed_answer_is_kept_and_marked(command, write, monkeypatch):
    def miss(*arguments, real=Multilevel.solve):
        raise ConvergenceError("missed", real(*arguments))

    monkeypatch.setattr(Multilevel, "solve", miss)
    assert command("run", write("in.nml", LAYER), "-o", "out").status == 3
    assert not Path("out").exists()
    assert command("run", "in.nml", "-o", "out", "--keep").status == 3
    assert "# status: not_converged\n" in Path("out/spectrum.dat").read_text()


def test_long_solve_shows_its_progress_and_ends_on_ctrl_c(write):
    text = "&atom atoms = 'h_6', 'ca_ii' / &atmosphere table = 'falc' /"
    line = [sys.executable, "-m", "fullnlte", "run", write("in.nml", text)]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*line, "--set=accuracy=1e-4"],
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            os.close(terminal)
            assert os.read(screen, 10_000).strip()
            process.send_signal(signal.SIGINT)
            process.wait(60)
        finally:
            process.kill()
    assert process.returncode == 130
    assert os.read(screen, 10_000).endswith(b"\rinterrupted\r\n")
    assert not Path("output").exists()
