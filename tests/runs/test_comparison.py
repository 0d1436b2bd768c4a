"""Real atoms. The command's tests compare two-level runs."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import CLOUD, GAS, LAYERED
from numpy.testing import assert_allclose

from fullnlte import InputError, InputWarning
from fullnlte.runs.comparison import compare
from fullnlte.runs.run_values import RunValues

POINTS = "&output wavelength_out = 60, 393.478, 854.444  depth_out = 0, 1e4, 1e6 /"


@pytest.fixture
def run(command, write):
    command("run", write("in.nml", CLOUD + POINTS), "-o", "out")
    return RunValues.saved_in(Path("out"))


def test_runs_are_compared_in_what_accuracy_bounds_and_told_apart(run, command):
    found = compare(run, "out")
    assert [each.quantity for each in found] == ["I_top", "I_bottom", "n", "f_over_fM"]
    assert all(each.within(0) for each in found)
    command("run", "in.nml", "-o", "other", "--set=scattering=prd", "--set=abundance=7")
    with pytest.warns(
        InputWarning, match=r"scattering = 'prd' \(the run: 'full'\)"
    ) as seen:
        assert compare(run, "other")[2].relative.max() > 0.5
    assert "abundance" in str(seen[0].message)


def test_faintest_value_counts_as_much_as_the_brightest(run, write):
    spectrum = np.loadtxt("out/spectrum.dat")[:3, :3]
    assert spectrum[0, 2] < 1e-12 * spectrum[2, 2]
    spectrum[0, 2] *= 2
    Path("folder").mkdir()
    np.savetxt("folder/spectrum.dat", spectrum, header="mu wavelength I_top")
    (found,) = compare(run, "folder")
    assert_allclose(found.relative, [0.5, 0, 0], atol=1e-15)


def test_table_in_other_units_is_solved_for_between_the_runs_points(run, write):
    solution = run.settings.kind.solve(run.settings.model, run.settings.options)
    n, light = solution.populations("Ca", 2500)[3], solution.spectrum(0.7, 393.49)
    for text, where in (
        (f"depth[km] level n[cm-3]\n2.5 4 {n / 1e6}", "depth = 2500, level = 4 of Ca"),
        (
            f"mu λ[Å] I[erg/s/cm2/sr/Hz]\n0.7 3934.9 {light * 1e3}",
            "wavelength = 393.49",
        ),
        (f"wavelength \\ mu 0.7 1\n393.49 {light} ...", "mu = 0.7, wavelength"),
    ):
        (found,) = compare(run, str(write("t.dat", text)))
        assert found.within(1e-7)
        assert where in str(found)


@pytest.mark.parametrize("name", ["lines.dat", "rates_Ca.dat", "atmosphere.dat"])
def test_any_table_of_a_run_can_be_the_reference(run, name):
    found = compare(run, f"out/{name}")
    assert len(found) >= 4
    assert all(each.within(0) for each in found)


def test_what_the_run_cannot_give_is_refused(run, write):
    for text, message in (
        ("depth level n\n0 1 1\n0 7 1", "t.dat:3: Ca has no level 7"),
        ("depth[g/cm2] level n\n0 1 1", "t.dat:1: depth cannot be in 'g/cm2'"),
        ("wavelength I\n400 1", "t.dat:2: I_top needs just these columns beside it"),
    ):
        with pytest.raises(InputError, match=message):
            compare(run, str(write("t.dat", text)))
    with pytest.raises(InputError, match=r"holds none of spectrum\.dat"):
        compare(run, "hummer")


def test_zero_is_the_same_model_as_a_key_left_out(command, write):
    write("gas.dat", GAS)
    command("run", write("in.nml", LAYERED + POINTS), "-o", "unset")
    keys = "velocity", "microturbulence", "proton_density", "t_top"
    command("run", "in.nml", "-o", "zero", *(f"--set={key}=0" for key in keys))
    for pair in (("unset", "zero"), ("zero", "unset"), ("unset", "zero/spectrum.dat")):
        assert command("compare", *pair)[::2] == (0, "")
    command("run", "in.nml", "-o", "moving", "--set=velocity=1")
    assert "velocity = 1 (the run: 0)" in command("compare", "unset", "moving").err


def test_table_of_lines_without_its_cores_is_compared_both_ways(run, command):
    shutil.copytree("out", "old")
    rows = Path("old/lines.dat").read_text().splitlines()
    first = next(n for n, row in enumerate(rows) if row.startswith("# units"))
    rows[first:] = [" ".join(row.split()[:-2]) for row in rows[first:]]
    Path("old/lines.dat").write_text("\n".join(rows) + "\n")
    for pair in (("old", "out/lines.dat"), ("out", "old/lines.dat")):
        status, out, err = command("compare", *pair)
        assert (status, err) == (0, "")
        assert "I_integrated" in out and "I_core" not in out
