"""The drivers that compare scatterings, fit a line and solve many columns."""

import re
import runpy
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import ROOT
from numpy.testing import assert_allclose

import fullnlte

pytestmark = pytest.mark.filterwarnings("ignore:the spectrum jumps")


def driver(name):
    return runpy.run_path(str(ROOT / "drivers" / name))


@pytest.fixture
def run(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr("sys.argv", [name, *map(str, arguments)])
        driver(name)["main"]()
        return capsys.readouterr().out

    return run


def changes(output, wavelength, kind="full"):
    """A line's largest change in per cent: in FAL C, then in the hot layer."""
    pattern = rf"{wavelength} nm:.*? {kind} +(\S+)%"
    return [float(each) for each in re.findall(pattern, output)]


def test_velocities_change_lyman_beta_and_not_lyman_alpha(run):
    output = run("beyond_prd.py", "h_4", "--accuracy", 1e-2, "-o", "f.png")
    assert_allclose(changes(output, 121.57), [0, 0], atol=2)
    # Ten times what two solves to 1e-2 could differ by.
    assert [change > 20 for change in changes(output, 102.57)] == [True, True]
    assert Path("f.png").stat().st_size


@pytest.mark.slow
def test_the_change_of_k_goes_with_cross_redistribution(run):
    output = run("beyond_prd.py", "ca_ii", "--accuracy", 1e-2)
    assert changes(output, 393.48, "xrd")[0] < -12
    assert abs(changes(output, 393.48)[0]) < 3


def test_the_profile_to_fit_is_shifted_to_the_blue_by_the_true_velocity():
    names = driver("fit_line.py")
    star = fullnlte.MultilevelModel(atoms="h_4", table="falc", scattering="crd")
    observed, _ = names["observe"](fullnlte.solve(star, accuracy=1e-2), 1, 1e-2)
    speed = 299_792.458 * (1 - names["WAVELENGTH"] / 656.469)
    assert_allclose(speed @ observed / observed.sum(), names["TRUTH"][2], atol=0.6)


@pytest.mark.slow
def test_a_fit_recovers_the_cloud_within_its_errors():
    names = driver("fit_line.py")
    star = fullnlte.MultilevelModel(atoms="h_4", table="falc", scattering="crd")
    sun = fullnlte.solve(star, accuracy=1e-2, threads=1)
    observed, sigma = names["observe"](sun, 1, 1e-2)
    guess, truth = np.array([7300, 0.03, 3]), np.array(names["TRUTH"])
    values, errors, chi2 = names["fit"](sun, observed, sigma, guess, 1e-2)
    assert np.all(abs(values - truth) < 2 * errors)
    assert np.all(abs(guess - truth) > 4 * errors)
    assert 0.6 < chi2 / observed.size < 1.4


def test_the_example_cube_keeps_its_pressure_and_is_solved_and_mapped(run, command):
    assert "4 of 4 columns converged" in run("snapshot.py", "--columns", 4, "-o", "out")
    sun = fullnlte.Atmosphere.read("falc")
    with h5py.File("out/cube.hdf5") as cube:
        temperature = cube["temperature"][0]
        pressure = temperature * cube["electron_density"][0]
    assert_allclose(pressure / (sun.temperature * sun.electron_density), 1, rtol=1e-6)
    assert np.ptp(temperature / sun.temperature, axis=(0, 1)).max() > 0.05
    assert Path("out/maps.png").stat().st_size
    assert "4 done before" in command("run", "out/run.nml", "-o", "out").out


def test_partial_redistribution_brightens_the_peaks_of_mg_k(run):
    output = run("sun_lines.py", "--accuracy", 1e-2, "-o", "f.png")
    full, prd, crd = map(float, re.findall(r"Mg II k, '\w+': peak (\S+)", output))
    assert abs(full / prd - 1) < 2e-2 and prd > 1.2 * crd
    assert Path("f.png").stat().st_size
