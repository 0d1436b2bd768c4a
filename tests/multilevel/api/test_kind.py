"""Models of real atoms through the commands: their tables, copies and sweeps."""

import pickle
import re
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import fullnlte
import fullnlte.driver
from fullnlte.formats.columns import read_own
from fullnlte.multilevel.api import star
from fullnlte.multilevel.api.model import light_of
from fullnlte.multilevel.model.gas import planck

NM_HZ = 2.99792458e17
SLAB = """\
&atom atoms='ca_ii', scattering='crd' /
&atmosphere geometry='slab', thickness=1e6, temperature=7000, microturbulence=2,
  electron_density=2e16, neutral_hydrogen=5e17, background=F,
  t_bottom=5200 /
&solver accuracy=1e-2 /
&output mu_out=1, 0.3 /
"""
STAR = "&atom atoms='ca_ii', scattering='crd' / &atmosphere table='falc' /\n"
STAR += "&solver accuracy=1e-2 /"
CLOUD = SLAB.replace("t_bottom=5200", "lit_by='star.nml', height=1e4")


def table(path):
    return read_own(Path(path)).columns


def texts(folder):
    return {path.name: path.read_text() for path in Path(folder).glob("[!.]*")}


@pytest.fixture
def run(command, write):
    def run(text, folder, *changes):
        sets = [word for change in changes for word in ("--set", change)]
        outcome = command("run", write("in.nml", text), "-o", folder, *sets)
        assert outcome.status == 0, outcome.err
        return outcome

    return run


@pytest.fixture
def stars_solved(monkeypatch):
    solved, solve = [], star.solve
    monkeypatch.setattr(star, "solve", lambda *a: solved.append(a) or solve(*a))
    monkeypatch.setattr(star, "_solved_once", cache(star._solved))  # noqa: SLF001
    return solved


def test_tables_of_a_slab_in_equilibrium_hold_the_exact_values(run):
    run(SLAB, "out", "scattering=full", "t_top=7000", "t_bottom=7000")
    spectrum, lines = table("out/spectrum.dat"), table("out/lines.dat")
    light = planck(7000, NM_HZ / spectrum["wavelength"])
    assert_allclose([spectrum["I_top"], spectrum["I_bottom"]], [light] * 2, rtol=1e-2)
    assert_allclose(lines["I_centre"], planck(7000, NM_HZ / lines["wavelength"]), 2e-3)
    populations, vdf = table("out/populations_Ca.dat"), table("out/vdf_Ca.dat")
    for ones in (populations["departure"], populations["T_over_T"], vdf["f_over_fM"]):
        assert_allclose(ones, 1, rtol=2e-3)
    n, rates = populations["n"][:6], table("out/rates_Ca.dat")
    assert_allclose(n.sum(), 5e17 * 10 ** (fullnlte.Atom.read("ca_ii").abundance - 12))
    lower, upper = (n[rates[end].astype(int) - 1] for end in ("lower", "upper"))
    for process in "RC":
        up, down = lower * rates[f"{process}_up"], upper * rates[f"{process}_down"]
        assert_allclose(up, down, rtol=4e-3)
    assert "# units: - nm W/m2/sr/Hz W/m2/sr/Hz\n" in texts("out")["spectrum.dat"]


def test_the_table_of_lines_agrees_with_the_solution(run):
    outcome = run(SLAB, "out", "t_bottom=0", "velocity=20")
    k = {name: column[2:4] for name, column in table("out/lines.dat").items()}
    assert [k[name][0] for name in ("atom", "lower", "upper")] == [1, 1, 5]
    assert f"{k['I_integrated'][0]:.4e}" in outcome.out
    settings = fullnlte.driver.read_settings("out/run.nml")
    solution = fullnlte.solve(settings.model, **settings.options)
    centre = k["wavelength"][:1]
    wavelength = centre + 0.02 * np.sinh(np.linspace(-5.1, 5.1, 801))
    light = solution.spectrum(k["mu"], wavelength)
    assert_allclose(
        k["I_integrated"], -integrate.simpson(light, x=NM_HZ / wavelength), 1e-3
    )
    tau = solution.optical_depth([1e6], centre)
    assert_allclose(k["tau_centre"], tau[0, 0], rtol=1e-5)


def test_a_moved_folder_repeats_its_run(run, command, write):
    layer = "depth[km] temperature electron_density neutral_hydrogen\n"
    write("in/layer.dat", f"{layer}0 8000 1e16 1e17\n500 6000 3e16 1e18")
    write("in/atlas.dat", "wavelength[A] I[erg/s/cm2/sr/A]\n300 1\n9000 1e6")
    write("in/haze.dat", "wavelength factor\n200 3\n400 1")
    text = """&atom atoms='ca_ii', abundance=6, scattering='crd' /
    &atmosphere table='in/layer.dat  ', i_top_table='in/atlas.dat', velocity=1,
    opacity_table='in/haze.dat' / &solver accuracy=1e-2 /"""
    run(text, "out")
    shutil.rmtree("in")
    Path("out").rename("moved")
    assert command("run", "moved/run.nml", "-o", "again").status == 0
    assert texts("again") == texts("moved")


def test_densities_found_under_pressure_give_the_same_spectrum_as_a_table(run):
    atom = "&atom atoms='h_4', scattering='crd' / &solver accuracy=1e-2 /"
    atom += "&output wavelength_out=90, 121.57, 656.47, 656.5 /"
    light = "geometry='slab', t_top=6000, t_bottom=6000, dilution=0.3"
    gas = "thickness=1e6, temperature=8000, pressure=0.01, microturbulence=5"
    run(f"{atom} &atmosphere {light}, {gas} /", "first")
    run(f"{atom} &atmosphere {light}, table='first/atmosphere.dat' /", "second")
    first, second = (table(f"{name}/spectrum.dat") for name in ("first", "second"))
    assert_allclose(second["I_top"], first["I_top"], rtol=1e-2)


def test_a_run_starts_from_a_folder_and_keeps_its_grid(run):
    run(SLAB, "first")
    run(SLAB, "second", "start=first", "hold_grids=T", "temperature=7010")
    first, second = (table(f"{name}/atmosphere.dat") for name in ("first", "second"))
    assert_allclose(second["depth"], first["depth"], rtol=1e-8)
    assert "start" not in texts("second")["run.nml"]


def test_an_unchanged_run_on_the_grids_of_its_folder_does_not_move(run):
    run(SLAB, "first")
    run(SLAB, "second", "start=first", "hold_grids=T")
    first, second = (table(f"{name}/spectrum.dat") for name in ("first", "second"))
    assert_allclose(second["I_top"], first["I_top"], rtol=1e-7)


def test_the_floor_of_a_half_space_is_said_to_be_unmeasured(run):
    run(SLAB, "floor", "geometry=semi-infinite", "accuracy_of=spectrum")
    run(SLAB, "slab", "accuracy_of=spectrum")
    assert "is not measured" in texts("floor")["spectrum.dat"]
    assert "is not measured" not in texts("slab")["spectrum.dat"]


def test_a_sweep_over_clouds_solves_its_star_once(run, command, write, stars_solved):
    write("star.nml", STAR)
    sweep = write("sweep.nml", CLOUD + "&sweep rise=0, 30 /")
    assert "star.nml" in command("check", sweep).out and not stars_solved
    assert command("run", sweep, "-o", "out", "--jobs", 1).status == 0
    assert len(stars_solved) == 1
    names, _, rising = (line.split() for line in texts_of_sweep("out")[-3:])
    lines = table("out/rise=30/lines.dat")
    assert float(rising[names.index("I_Ca_1_5") - 1]) == lines["I_integrated"][2]
    Path("star.nml").unlink()
    assert command("run", "out/rise=30/run.nml", "-o", "again").status == 0
    member = texts("out/rise=30")
    member["run.nml"] = member["run.nml"].partition("! CRC-32")[0]
    assert texts("again") == member


def texts_of_sweep(folder):
    return Path(folder, "sweep.dat").read_text().splitlines()


def test_a_cloud_on_the_surface_sees_the_star_however_it_is_named(run, stars_solved):
    run(STAR, "star")
    settings = fullnlte.driver.read_settings("in.nml")
    sun = fullnlte.solve(settings.model, **settings.options)
    random = np.random.default_rng(0)
    mu = np.r_[1, random.uniform(0.01, 1, 5)]
    wavelength = np.r_[random.normal(393.478, 0.03, 99), np.geomspace(60, 5e3, 99)]
    for given, error in ((sun, 1e-3), ("star", 1e-2)):
        cloud = fullnlte.MultilevelModel(
            atoms="ca_ii", table="falc", lit_by=given, height=0
        )
        copy = pickle.loads(pickle.dumps(cloud))
        stars_solved.clear()
        light = light_of(copy, "bottom")(mu, NM_HZ / wavelength[None])
        assert_allclose(light, sun.spectrum(mu, wavelength), rtol=error)
        assert copy == cloud and not stars_solved and light_of(cloud, "top") is None


def test_a_noisy_atlas_excites_a_slab_as_its_mean_does():
    wavelength = np.r_[np.geomspace(20, 393, 300), np.linspace(393.2, 393.8, 6001)]
    wavelength = np.r_[wavelength, np.geomspace(394, 900, 300)]
    light = planck(5200, NM_HZ / wavelength)
    light[301:6300] *= 1 + 0.3 * (-1) ** np.arange(5999)
    slab = {"atoms": "ca_ii", "scattering": "crd", "geometry": "slab", "thickness": 1e5}
    slab |= {"temperature": 7000, "electron_density": 1e16, "neutral_hydrogen": 1e17}
    noisy, smooth = (
        fullnlte.solve(fullnlte.MultilevelModel(**slab, **lit), accuracy=1e-2)
        for lit in (
            {"i_bottom_table": {"wavelength": wavelength, "I": light}},
            {"t_bottom": 5200},
        )
    )
    found, expected = (s.populations("Ca", [0, 1e5])[:, :5] for s in (noisy, smooth))
    assert_allclose(found, expected, rtol=1e-2)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("thickness", "tau_max", "in.nml:2: tau_max is a key of two-level"),
        ("'ca_ii'", "'ca_ii', 'mine.nml'", "in.nml:1: atoms names"),
        ("=7000", "=7", "in.nml:2: temperature is 7; it must be"),
        ("t_bottom=5200", "pressure=1", "in.nml:3: electron_density follows from"),
        ("t_bottom=5200", "lit_by='sun_ca'", "in.nml:4: lit_by needs height"),
        ("t_bottom=5200", "lit_by='hummer'", "in.nml:4: lit_by .* no `atoms`"),
        ("t_bottom=5200", "lit_by='in.nml'", "in.nml:4: lit_by .* itself a cloud"),
        ("t_bottom=5200", "lit_by='.'", "in.nml:4: lit_by .* not a finished run"),
        ("5200", "5200, lit_by='sun_ca', height=1", "in.nml:4: .* both light"),
        ("accuracy=1e-2", "start='.'", "in.nml:5: start .* not the folder of a"),
        ("accuracy=1e-2", "hold_grids=T", "in.nml:5: hold_grids needs start"),
        ("mu_out=1, 0.3", "wavelength_out=3933, 3934.8", "in.nml:6: .* in ångströms"),
        ("mu_out=1, 0.3", "wavelength_out=393.35, 393.38", "in.nml:6: .* in air"),
        ("mu_out=1, 0.3", "depth_out=2e6", "in.nml:6: every depth_out is outside"),
        ("mu_out=1, 0.3", "mu_out=9999*1", "in.nml:6: .* shorter mu_out"),
    ],
)
def test_bad_input_is_refused_at_its_line(command, write, old, new, words):
    outcome = command("check", write("in.nml", SLAB.replace(old, new)))
    assert outcome.status == 2 and re.match(words, outcome.err), outcome.err


@pytest.mark.parametrize(
    ("wavelengths", "warned"),
    [("393.366, 393.478", False), ("3934, 393.5", False), ("500, 854.209", True)],
)
def test_wavelengths_that_may_be_meant_are_kept(command, write, wavelengths, warned):
    path = write("in.nml", SLAB)
    outcome = command("check", path, "--set", f"wavelength_out={wavelengths}")
    assert (outcome.status, "in air" in outcome.err) == (0, warned)
    assert wavelengths in outcome.out


def test_the_abundance_of_one_atom_can_be_swept(command, write):
    outcome = command("check", write("in.nml", SLAB + "&sweep abundance=6, 7 /"))
    assert outcome.out.endswith("&sweep\n  abundance = 6, 7\n/\n")
    assert outcome.out.count("abundance") == 1


def test_uniform_flow_leaves_the_integrated_intensity_of_absorption_lines(run):
    run(STAR, "still")
    run(STAR, "moving", "velocity=30")
    still, moving = (table(f"{it}/lines.dat") for it in ("still", "moving"))
    assert_allclose(moving["I_integrated"], still["I_integrated"], 2e-3)


def test_summary_points_out_a_likely_slip(run):
    assert "Note" not in run(SLAB, "plain").out
    in_cgs = run(SLAB, "cgs", "electron_density=2e10", "neutral_hydrogen=5e10")
    assert "not 1/cm3" in in_cgs.out
    on_a_floor = run(SLAB, "floor", "geometry=semi-infinite", "thickness=1e3")
    assert "geometry = 'slab'" in on_a_floor.out


def test_atmosphere_in_the_wrong_place_is_named_as_one(command, write):
    alone = command("check", write("a.nml", "&atmosphere table='falc' /"))
    assert alone.status == 2 and "atoms='ca_ii'" in alone.err
    converted = command("convert", write("sun.atmos", "* MULTI"))
    assert converted.status == 2 and "is an atmosphere" in converted.err
