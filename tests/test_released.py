"""What users have kept from release 0.1 still works."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, contents, error, python


@pytest.fixture(autouse=True)
def _kept():
    shutil.copytree(DATA / "release_0_1", ".", dirs_exist_ok=True)


@pytest.mark.parametrize("folder", ["run", "sweep/eps=0.1,tau_max=10"])
def test_saved_run_is_repeated_and_compared(command, folder):
    assert command("run", f"{folder}/run.nml", "-o", "again").status == 0
    assert contents("again").keys() == contents(folder).keys()
    status, out, err = command("compare", folder, "again", "--rtol", "1e-2")
    assert (status, err) == (0, "")
    assert "f2_over_fM" in out


@pytest.mark.parametrize(("folder", "figure"), [("run", "vdf"), ("sweep", "sweep")])
def test_saved_folder_is_drawn_and_keeps_its_tables(command, folder, figure):
    before = contents(folder)
    assert command("plot", folder).status == 0
    assert Path(folder, f"{figure}.png").exists()
    assert before.items() < contents(folder).items()


def test_saved_sweep_of_an_earlier_release_is_solved_again(command):
    before = np.genfromtxt("sweep/sweep.dat", usecols=-2)
    out = command("run", "sweep.nml", "-o", "sweep", "--jobs", "1").out
    assert "2 converged, 2 refused" in out
    assert not any(b"fullnlte 0.1.0" in text for text in contents("sweep").values())
    assert np.genfromtxt("sweep/sweep.dat", usecols=-2) == pytest.approx(
        before, rel=1e-2, nan_ok=True
    )


def test_copied_driver_gives_the_tables_that_it_gave():
    assert "S(x, tau)" in python("driver.py", "run.nml", "-o", "again").stdout
    now, then = (contents(each)["run.nml"].split(b"\n") for each in ("again", "run"))
    assert now[1:] == then[1:]  # The first line has the version.
    for name in ("source.dat", "vdf.dat", "emergent.dat"):
        now, then = (np.loadtxt(Path(each, name)) for each in ("again", "run"))
        assert error(now, then) < 1e-2  # The run's `accuracy`.
