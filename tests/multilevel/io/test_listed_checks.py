"""A line list is neither counted twice nor missed in silence."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from line_lists import CENTRE, IN_AIR, LOWER, UPPER, kurucz, listed, vald
from numpy.testing import assert_allclose

from fullnlte import Atmosphere, InputError, InputWarning, MultilevelModel, plots, solve
from fullnlte.command.main import main
from fullnlte.multilevel.api.settings import problem_of

BLUE = kurucz(upper=LOWER + 25_000)  # 400 nm


def model(*texts, **keys):
    names = [listed(text, name=f"list_{n}") for n, text in enumerate(texts)]
    return MultilevelModel(line_list=names, table="falc", **keys)


@pytest.mark.parametrize("later", [kurucz(log_gf=-2) + BLUE, vald(0, 0), vald(1, 1)])
def test_line_of_two_files_is_taken_from_the_first(later):
    with pytest.warns(InputWarning, match="list_1: skipped 1 of its lines"):
        lines = model(kurucz(log_gf=-1), later).line_list
    assert lines.log_gf[lines.wavelength > 600].tolist() == [-1]
    assert len(lines) == 1 + (BLUE in later)


def test_blends_from_another_file_are_kept():
    others = (
        kurucz(species=26.01),
        kurucz(species=24.0),
        kurucz(lower=LOWER + 50, upper=UPPER + 50),
        kurucz(upper=UPPER + 0.5),
    )
    assert len(model(kurucz(), "".join(others)).line_list) == 5


def test_repeated_row_is_named():
    with pytest.warns(InputWarning, match="list_0:3: repeats row 1;"):
        assert len(model(kurucz() + BLUE + kurucz()).line_list) == 3


def test_haze_over_listed_lines_is_warned_of_at_the_users_line():
    clear = model(kurucz() + BLUE)
    with pytest.warns(InputWarning, match="the 1 of line_list there twice") as caught:
        replace(clear, line_haze=True)
    assert caught[0].filename == __file__


def test_haze_is_silent_beside_red_lines_and_solved_ones():
    k = kurucz(species=20.01, lower=0, upper=25_414.4)
    assert model(kurucz() + k, atoms="ca_ii", line_haze=True).line_haze


def asked(centre, **keys):
    across = tuple(centre * (1 + np.linspace(-5e-5, 5e-5, 11)))
    keys |= {"line_list": (listed(kurucz()),), "table": "falc"}
    return problem_of(keys | {"wavelength_out": across})


@pytest.mark.parametrize(
    ("centre", "mistake"),
    [(IN_AIR, "air"), (10 * CENTRE, "ångströms"), (10 * IN_AIR, "ångströms")],
)
def test_wavelengths_that_miss_the_list_are_warned_of(centre, mistake):
    with pytest.warns(InputWarning, match=f"{CENTRE:.4f} nm in {mistake}"):
        asked(centre)


def test_line_continuum_and_shifted_line_are_asked_for_in_silence():
    assert asked(CENTRE) and asked(500.0) and asked(IN_AIR, velocity=80.0)


def test_figures_take_the_nearest_listed_line():
    solution = solve(model(kurucz() + BLUE), accuracy=0.1)
    ax = plots.profile(solution, wavelength=IN_AIR, width=0.05)
    assert ax.get_title() == f"Fe I {IN_AIR:.3f} nm"
    shift, intensity = ax.lines[0].get_data()
    assert_allclose(intensity, np.interp(-shift, shift, intensity), rtol=0.01)
    assert plots.profile(solution).get_title().startswith("Fe I 399.8")
    with pytest.raises(InputError, match="the nearest is Fe I"):
        plots.profile(solution, wavelength=10 * CENTRE)
    for figure in (plots.departures, plots.level_vdf, plots.term_diagram):
        with pytest.raises(InputError, match="the run has none"):
            figure(solution)


@pytest.mark.parametrize(
    ("unit", "value"), [("gauss", 1e3), ("mT", 100), ("Tesla", 0.1)]
)
def test_field_may_be_in_the_units_of_observers(unit, value):
    Path("gas.dat").write_text(
        f"depth temperature electron_density neutral_hydrogen b_z[{unit}]\n"
        f"0 6000 1e17 1e19 {value}\n1e5 6000 1e17 1e19 {value}\n"
    )
    assert_allclose(Atmosphere.read("gas.dat").b_z, 0.1)


def test_sweep_of_a_list_alone_is_drawn():
    Path("s.nml").write_text(
        f"&atom line_list='{listed(kurucz())}' /\n&atmosphere table='falc' /\n"
        "&solver accuracy=0.1 /\n&sweep metallicity=0, -1 /\n"
    )
    assert main(["run", "s.nml", "--jobs", "1", "--plots", "-o", "out"]) == 0
    assert Path("out/sweep.png").exists()
