"""What users have kept from release 0.1 of real atoms still works.

Its solver is an independent one, and each of the two is within 1e-2.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, contents, python
from numpy.testing import assert_allclose

import fullnlte
from fullnlte.driver import read_settings

FOLDERS = ["run", "sweep/temperature=6000"]
pytestmark = pytest.mark.filterwarnings("ignore:.*restart.dat. is damaged or from an")


@pytest.fixture(autouse=True)
def _kept():
    shutil.copytree(DATA / "real_atoms_0_1", ".", dirs_exist_ok=True)


@pytest.mark.parametrize("folder", FOLDERS)
def test_saved_run_is_repeated_and_compared(command, folder):
    assert command("run", f"{folder}/run.nml", "-o", "again").status == 0
    assert contents("again").keys() == contents(folder).keys()
    for pair in ((folder, "again"), ("again", folder)):
        status, out, err = command("compare", *pair, "--rtol", "2e-2")
        assert (status, err) == (0, "")
        assert "I_top: " in out and "\nn: " in out


def test_saved_run_is_compared_at_points_that_it_did_not_tabulate(command):
    assert command("run", "run.nml", "-o", "again", "--set=mu_out=0.7").status == 0
    status, out, err = command("compare", "run", "again", "--rtol", "2e-2")
    assert (status, err) == (0, "") and "mu = 0.7" in out


@pytest.mark.parametrize(("folder", "figure"), [("run", "vdf_X"), ("sweep", "sweep")])
def test_saved_folder_is_drawn_and_keeps_its_tables(command, folder, figure):
    before = contents(folder)
    assert command("plot", folder).status == 0
    assert Path(folder, f"{figure}.png").exists()
    assert before.items() < contents(folder).items()


def test_saved_sweep_of_an_earlier_release_is_solved_again(command):
    rows = np.loadtxt("sweep/sweep.dat", usecols=(0, 3, 4))
    assert "2 converged" in command("run", "sweep.nml", "-o", "sweep", "--jobs=1").out
    assert not any(b"fullnlte 0.1.0" in text for text in contents("sweep").values())
    assert_allclose(np.loadtxt("sweep/sweep.dat", usecols=(0, 3, 4)), rows, rtol=2e-2)


def test_program_prints_what_it_printed():
    done = python("program.py")
    assert done.returncode == 0, done.stderr
    now, then = np.loadtxt(done.stdout.splitlines()), np.loadtxt("program.out")
    assert_allclose(now, then, rtol=2e-2)


@pytest.mark.parametrize("folder", FOLDERS)
def test_saved_folder_is_a_start(command, folder):
    arguments = "run", f"{folder}/run.nml", "-o", "again", f"--set=start={folder}"
    status, _, err = command(*arguments)
    assert status == 0 and all("restart.dat" in line for line in err.splitlines())
    assert command("compare", "again", folder, "--rtol", "2e-2").status == 0


def test_saved_folder_lights_a_cloud():
    # On the star, and so thin that it lets the light through.
    cloud = fullnlte.MultilevelModel(
        atoms="atom.nml", scattering="crd", background=False, lit_by="run", height=0,
        thickness=1e-3, temperature=7000, electron_density=1e16, neutral_hydrogen=1e17,
    )  # fmt: skip
    points = read_settings("run/run.nml").points
    light = fullnlte.solve(cloud).spectrum(points["mu"], points["wavelength"])
    assert_allclose(light.ravel(), np.loadtxt("run/spectrum.dat")[:, 2], rtol=2e-2)
