"""Runs in a magnetic field: their tables, copies, comparisons and figures."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import CLOUD, drawn
from line_lists import CENTRE, kurucz, listed
from numpy.testing import assert_allclose
from real_atoms import SLAB, small_atom, solved

from fullnlte import Atom, InputError, InputWarning, plots
from fullnlte.formats.columns import read_own

POINTS = "&output mu_out = 0.5, 1  wavelength_range = 854.42, 854.47, 15 /\n"
PLAIN = CLOUD.replace("q_v = 100", "scattering = 'crd'") + POINTS
FIELD = "--set=b_x=0.1", "--set=b_y=0.05", "--set=b_z=0.1"
NAMES = "I_top", "Q_top", "U_top", "V_top"


@pytest.fixture
def run(command, write):
    def run(folder, *flags):
        status, _, err = command("run", write("in.nml", PLAIN), "-o", folder, *flags)
        assert (status, err) == (0, "")
        return read_own(Path(folder, "spectrum.dat")).columns

    return run


def test_table_has_the_four_parameters_only_in_a_field(run):
    plain, table = run("plain"), run("split", *FIELD)
    assert list(plain) == ["mu", "wavelength", "I_top", "I_bottom"]
    assert list(table) == [*plain, *NAMES[1:]]
    solution = solved(
        1e-2, atoms="split/input_atom_Ca.nml", scattering="crd", geometry="slab",
        thickness=1e6, temperature=7000, t_bottom=5200, electron_density=2e16,
        neutral_hydrogen=5e17, background=False, b_x=0.1, b_y=0.05, b_z=0.1,
    )  # fmt: skip
    at = [0.5, 1], np.linspace(854.42, 854.47, 15)
    exact = solution.stokes(*at).reshape(4, -1)
    assert_allclose([table[name] for name in NAMES], exact, rtol=1e-6)
    assert_allclose(table["I_bottom"], solution.stokes(*at, "bottom")[0].ravel(), 1e-6)
    assert_allclose(solution.spectrum(*at).ravel(), exact[0], rtol=1e-14)
    assert np.abs(plain["I_top"] / table["I_top"] - 1).max() > 0.02


def test_polarisation_is_compared_relative_to_the_intensity(run, command):
    one, two = run("one", *FIELD), run("two", *FIELD[:2], "--set=b_z=-0.1")
    status, out, _ = command("compare", "one", "two", "--rtol", "1e-2")
    found = float(re.search(r"V_top: largest relative difference (\S+)", out)[1])
    exact = np.abs(one["V_top"] - two["V_top"]) / one["I_top"]
    assert status != 0 and found == pytest.approx(exact.max(), rel=1e-2)


def test_runs_with_and_without_a_field_compare_in_the_intensity(run, command):
    run("plain"), run("split", *FIELD)
    for pair in (("plain", "split"), ("split", "plain")):
        _, out, err = command("compare", *pair)
        assert "I_top: " in out and "V_top" not in out and "b_z = " in err


@pytest.mark.parametrize("flags", [(), FIELD])
def test_atom_without_its_terms_is_another_only_in_a_field(run, command, flags):
    run("now", *flags), run("then", *flags)
    copy = Path("then/input_atom_Ca.nml")
    assert Atom.read(copy) == Atom.read("ca_ii")
    copy.write_text(re.sub(r", term='..'", "", copy.read_text("utf-8")), "utf-8")
    _, _, err = command("compare", "now", "then")
    assert ("other data in atoms" in err) == bool(flags)


def test_lines_without_a_pattern_are_named_once_and_only_in_a_field():
    keys = SLAB | {"atoms": [small_atom(ion=False)], "scattering": "crd"}
    plain = solved(1e-2, **keys)
    with warnings.catch_warnings(record=True, action="always") as caught:
        solution = solved(1e-2, b_z=0.5, **keys)
        found = solution.stokes(1, plain.wavelength)
    [warning] = caught
    assert warning.category is InputWarning
    assert re.findall(r"X (\d+)\.", str(warning.message)) == ["400", "909", "303"]
    exact = plain.spectrum(1, plain.wavelength)
    assert_allclose(found, np.outer([1, 0, 0, 0], exact), 1e-2, 1e-6 * exact.max())


def test_figure_shows_all_four_from_a_folder(run):
    table = run("split", *FIELD)
    axes = plots.stokes("split", wavelength=854.4, width=0.03).axes
    brightest = table["I_top"].max()
    for ax, name in zip(axes, NAMES, strict=True):
        _, shown = drawn(ax)[r"$\mu$ = 1"]
        scale = 1 if name == "I_top" else 100 / brightest
        assert_allclose(shown, scale * table[name][15:])
        assert name[0] in ax.get_ylabel()
    run("plain")
    with pytest.raises(InputError, match="not polarised"):
        plots.stokes("plain")


def test_figure_of_a_listed_line_is_about_the_wavelength_given():
    solution = solved(3e-2, line_list=listed(kurucz()), table="falc", b_z=0.1)
    shift, shown = drawn(plots.stokes(solution, wavelength=CENTRE).axes[3])[
        r"$\mu$ = 1"
    ]
    assert -0.02 < shift[shown.argmax()] < 0 < shift[shown.argmin()] < 0.02
    wavelength, _ = drawn(plots.stokes(solution).axes[3])[r"$\mu$ = 1"]
    assert_allclose(wavelength, solution.wavelength)


def test_figures_of_a_field_go_with_the_run_that_made_them(run, command):
    run("out", *FIELD)
    assert command("plot", "out").status == 0 and Path("out/stokes_Ca.png").exists()
    run("out")
    assert not Path("out/stokes_Ca.png").exists()
