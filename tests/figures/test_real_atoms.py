from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import CLOUD, GAS, LAYERED, drawn, legend_title
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import fullnlte
from fullnlte import InputError, plots
from fullnlte.figures import files
from fullnlte.figures.line_names import line_names
from fullnlte.runs.settings import read_settings

K = 1e7 / 25414.4  # Ca II K in nm, from the energy of its upper level.


@pytest.fixture(scope="module")
def calcium(tmp_path_factory):
    path = tmp_path_factory.mktemp("cloud") / "in.nml"
    path.write_text(CLOUD)
    settings = read_settings(path)
    return fullnlte.solve(settings.model, **settings.options)


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize("side", ["top", "bottom"])
def test_profile_is_the_spectrum_about_the_line_asked_for(calcium, ax, side):
    plots.profile(calcium, ax, wavelength=393.4, width=0.05, side=side)
    shift, intensity = drawn(ax)[r"$\mu$ = 0.5"]
    assert_allclose(shift[[0, -1]], [-0.05, 0.05])
    assert_allclose(intensity, calcium.spectrum(0.5, K + shift, side=side), rtol=1e-6)
    assert ax.get_title() == "Ca II K"


def test_profile_is_framed_on_the_line(calcium, ax):
    shift, intensity = drawn(plots.profile(calcium, ax, wavelength=850))[r"$\mu$ = 1"]
    dip = 1 - intensity / calcium.spectrum(1, 850.3)
    assert max(dip[0], dip[-1]) < 0.02 * dip.max()
    assert np.ptp(shift[dip > dip.max() / 2]) > np.ptp(shift) / 5


def test_spectrum_covers_every_line_and_edge(calcium, ax):
    wavelength, intensity = drawn(plots.spectrum(calcium, ax))[r"$\mu$ = 0.1"]
    assert_allclose(intensity, calcium.spectrum(0.1, wavelength), rtol=1e-6)
    assert wavelength[0] < 104
    assert wavelength[-1] > 867


@pytest.mark.parametrize("name", ["departures", "temperature_ratio"])
def test_each_level_has_its_curve_against_depth(calcium, ax, name):
    curves = drawn(getattr(plots, name)(calcium, ax, atom="Ca", levels=["4p3", 2]))
    for label, index in (("5: 4p3", 4), ("2: 3d3", 1)):
        depth, values = curves[label]
        assert_allclose(values, getattr(calcium, name)("Ca", depth)[:, index])
    # Both faces of the slab are shown, each with as much room.
    ax.autoscale_view()
    places = (ax.transData + ax.transAxes.inverted()).transform(
        [[depth, 1] for depth in (0, 1e4, 1e6 - 1e4, 1e6)]
    )[:, 0]
    assert_allclose(places, 1 - places[::-1], atol=1e-6)
    assert 0 < places[0] < places[1] - 0.1


def test_velocity_distribution_is_of_the_level_and_depth_in_its_labels(calcium, ax):
    plots.level_vdf(calcium, ax, level="4p1", depth=[0, 300, 1e6 - 1, 1e6])
    u, ratio = drawn(ax)["300 m"]
    assert_allclose(ratio, calcium.vdf_ratio("Ca", 300, u)[3])
    assert {"999999 m", "$10^{6}$ m"} < drawn(ax).keys()
    assert ax.get_title() == "Ca, level 4: 4p1"
    assert "8 of " in legend_title(plots.level_vdf(calcium, Figure().subplots()))


def test_term_diagram_joins_the_levels_of_each_transition(ax):
    plots.term_diagram(fullnlte.Atom.read("ca_ii"), ax)
    names = [label.get_text() for label in ax.get_yticklabels()]
    level = dict(zip(ax.get_yticks(), names, strict=True))
    joins = [
        (label.get_text(), *(level[y] for y in line.get_ydata()), line.get_linestyle())
        for label, line in zip(ax.get_xticklabels(), ax.lines, strict=True)
    ]
    assert ("393.5", "1: 4s", "5: 4p3", "-") in joins
    assert ("866.5", "2: 3d3", "4: 4p1", "-") in joins
    assert ("104.4", "1: 4s", "6: III", ":") in joins
    assert len(joins) == 10
    assert ax.child_axes[0].get_yticklabels()[-1].get_text() == "11.876"


def test_wrong_name_or_kind_is_refused(calcium, hummer):
    for draw, words in (
        (lambda: plots.departures(calcium, atom="Mg"), "must be one of Ca"),
        (lambda: plots.level_vdf(calcium, level=7), "Ca has no level 7"),
        (lambda: plots.profile(calcium, wavelength=3934), "no line is at 3934 nm"),
        (lambda: plots.source(calcium), "is of a two-level atom"),
        (lambda: plots.spectrum(hummer), "is of real atoms"),
    ):
        with pytest.raises(InputError, match=words):
            draw()


def test_folder_marks_its_few_points_and_does_not_join_them(command, write, ax):
    write("in.nml", CLOUD + "&output wavelength_out = 393.478, 393.48, 500, 100 /")
    command("run", "in.nml", "-o", "out")
    line = plots.departures("out", ax, levels=[3]).lines[0]
    assert line.get_linestyle() == "None"
    assert_allclose(
        line.get_xydata(), np.loadtxt("out/populations_Ca.dat")[2::6, [0, 3]]
    )
    with pytest.raises(InputError, match="no wavelength in the core of Ca II 854"):
        plots.profile("out", wavelength=854)


def test_every_line_and_level_gets_a_panel_on_some_page(command, write, monkeypatch):
    monkeypatch.setattr(files, "PANELS", 4)
    monkeypatch.setattr(files, "LEVELS", 4)
    monkeypatch.setattr(
        files,
        "render",
        lambda figure, _: "|".join(ax.get_title() for ax in figure.axes).encode(),
    )
    command("run", write("in.nml", CLOUD), "-o", "out")
    titles = files.folder_figures(Path("out"), "svg")
    assert {name: text.count(b"|") + 1 for name, text in titles.items()} == {
        "spectrum.svg": 2,
        "profiles_Ca.svg": 4,
        "profiles_Ca_2.svg": 1,
        "vdf_Ca.svg": 4,
        "vdf_Ca_2.svg": 2,
        "departures_Ca.svg": 1,
        "departures_Ca_2.svg": 1,
        "temperatures_Ca.svg": 1,
        "temperatures_Ca_2.svg": 1,
        "terms_Ca.svg": 1,
        "convergence.svg": 1,
    }
    assert titles["profiles_Ca_2.svg"].startswith(b"Ca II 854.2 nm")
    assert titles["vdf_Ca_2.svg"] == b"Ca, level 5: 4p3|Ca, level 6: III"


def test_sweep_draws_each_models_profile(command, write, calcium, ax):
    write(
        "in.nml",
        CLOUD.replace("temperature = 7000,", "") + "&sweep temperature = 9000, 7000 /",
    )
    command("run", "in.nml", "-o", "out", "--jobs=1")
    curves = drawn(plots.sweep("out", ax, wavelength=393))
    shift, intensity = curves["$T$ = 7000"]
    assert_allclose(intensity, calcium.spectrum(1, K + shift), rtol=1e-5)
    assert len(curves) == 2


def test_lines_have_the_names_that_observers_give_them():
    def names(atom):
        return line_names(fullnlte.Atom.read(atom))

    assert names("mg_ii") == ["Mg II h", "Mg II k"]
    assert {"Lyα", "Lyδ", "Hα", "Hγ", "Paβ", "Brα"} < {*names("h_6")}
    triplet = {f"Ca II {nm} nm" for nm in (849.8, 854.2, 866.2)}
    assert {*names("ca_ii")} == {"Ca II H", "Ca II K", *triplet}
    # Helium's triplet, which is at 1082.909, 1083.025 and 1083.034 nm in air.
    energies = {"s": 159855.974, "0": 169087.831, "1": 169086.843, "2": 169086.767}
    levels = [fullnlte.Level(name, energy, 3) for name, energy in energies.items()]
    lines = [fullnlte.Line(name, "s", f=0.1) for name in "012"]
    assert line_names(fullnlte.Atom("He", 4, 11, levels, lines)) == [
        "He I 1082.9 nm",
        "He I 1083.02 nm",
        "He I 1083.03 nm",
    ]


def test_the_normal_is_the_bold_line(calcium, ax):
    normal, *others = plots.profile(calcium, ax).lines
    assert (normal.get_label(), normal.get_linestyle()) == (r"$\mu$ = 1", "-")
    assert all(normal.get_linewidth() > 1.5 * each.get_linewidth() for each in others)


def test_each_figure_has_one_legend(command, write, monkeypatch):
    def legends(figure, _):
        return len(figure.legends) + sum(bool(ax.get_legend()) for ax in figure.axes)

    monkeypatch.setattr(files, "render", legends)
    write("gas.dat", GAS)
    command("run", write("in.nml", LAYERED), "-o", "out", "--set=microturbulence=2")
    counts = files.folder_figures(Path("out"))
    assert (counts.pop("terms_Ca.png"), counts.pop("convergence.png")) == (0, 0)
    assert "atmosphere.png" in counts
    assert {*counts.values()} == {1}


@pytest.mark.parametrize("scale", ["column_mass", "depth"])
def test_transition_region_has_room_on_the_axis(ax, scale):
    sun = fullnlte.Atmosphere.read("falc")
    if scale == "depth":
        slope = sun.metres_per_unit(sun.gas_at(sun.rows))
        steps = np.diff(sun.rows) * np.sqrt(slope[1:] * slope[:-1])
        sun = replace(sun, column_mass=None, depth=np.cumsum([0, *steps]))
    depth, temperature = drawn(plots.atmosphere(sun, ax))["$T$"]
    assert_allclose(np.interp(sun.rows, depth, temperature), sun.temperature)
    base = depth[temperature > 1e4].max()
    across = (ax.transData + ax.transAxes.inverted()).transform([base, 1e4])[0]
    assert 0.25 < across < 0.4


def test_atmosphere_has_the_gas_of_the_solution_in_the_units_of_its_keys(calcium, ax):
    curves = drawn(plots.atmosphere(calcium, ax, quantity="densities"))
    assert curves.keys() == {"electrons", "neutral H"}
    assert_allclose(curves["neutral H"][1], 5e17)
    sun = fullnlte.Atmosphere.read("falc")
    speeds = drawn(plots.atmosphere(sun, Figure().subplots(), quantity="speeds"))
    assert speeds["microturbulence"][1][0] == pytest.approx(10.68096)
