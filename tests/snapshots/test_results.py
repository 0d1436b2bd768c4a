"""What output_ray.hdf5 holds."""

import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray
from cubes import (
    FILL,
    KEYS,
    NAMELIST,
    WAVELENGTH,
    alone,
    arrays,
    column,
    ray,
    same,
    save,
    solved,
)
from helpers import python
from line_lists import CENTRE, kurucz, listed
from numpy.testing import assert_allclose, assert_array_equal

from fullnlte import AccuracyWarning, InputWarning
from fullnlte.command import progress
from fullnlte.figures import maps
from fullnlte.snapshots import blocks
from fullnlte.snapshots import cube as cube_module
from fullnlte.snapshots.keywords import keys_of
from fullnlte.snapshots.settings import snapshot_of

FACTOR = "wavelength factor\n100 1.3\n1000 1.1"
SINGLE = 1e-7  # The rounding of a float32.


def opened():
    return xarray.load_dataset("out/output_ray.hdf5", engine="h5netcdf")


def test_xarray_finds_each_column_as_it_is_when_solved_alone(command, write):
    cube = arrays(3, 2, nt=2)
    save(cube)
    keys = "--set", "snapshot_index=1", "--set", "x_range=0,3,2", "--set", "t_max=3e4"
    outcome = command("run", write("in.nml", NAMELIST), *keys)
    assert outcome == (
        0,
        f"4 columns: 4 converged. See {Path('out/output_ray.hdf5')}\n",
        "",
    )
    data = opened()
    assert data.intensity.dims == data.tau_one_height.dims == ("x", "y", "wavelength")
    assert data.intensity.dtype == np.float32 and "stokes_V" not in data
    units = [data[name].units for name in ("x", "wavelength", "intensity")]
    assert units == ["m", "nm", "W / (Hz m2 sr)"]
    assert (data.nx, data.ny, data.nz, data.nwave) == (2, 2, 28, 7)
    assert (data.snapshot_number, data.mu.item()) == (386, 1)
    assert_allclose(data.wavelength, WAVELENGTH, rtol=1e-13)
    for x, y in np.ndindex(2, 2):
        found = data.sel(x=2e5 * x, y=2e5 * y)
        solution = alone(column(cube, 2 * x, y, t=1, t_max=3e4))
        assert_allclose(found.intensity, solution.spectrum(1, WAVELENGTH), rtol=1e-6)
        tau = solution.optical_depth(found.tau_one_height.values, WAVELENGTH)
        assert_allclose(tau.diagonal(), 1, rtol=1e-2)
        assert found.error_estimate == pytest.approx(solution.error_estimate, rel=1e-3)


def test_several_directions_get_an_axis_and_populations_keep_the_rows_of_the_file():
    cube, mu = arrays(1, 2), [1, 0.3]
    solved(cube, mu=mu, populations=True, t_max=3e4)
    found, solution = opened().isel(x=0, y=1), alone(column(cube, 0, 1, t_max=3e4), mu)
    assert found.intensity.dims == ("mu", "wavelength")
    assert_allclose(found.intensity, solution.spectrum(mu, WAVELENGTH), rtol=SINGLE)
    assert found.populations_Ca.dims == ("height", "level_Ca")
    assert "not promised" in found.populations_Ca.long_name
    cut = cube["temperature"][0, 0, 1] > 3e4
    assert cut.any() and found.populations_Ca[cut].isnull().all()
    assert_allclose(found.z, cube["z"][0], rtol=SINGLE)
    truth = solution.populations("Ca", cube["z"][0][~cut])
    assert_allclose(found.populations_Ca[~cut], truth, rtol=SINGLE)


def test_a_field_gives_the_stokes_parameters_unless_they_are_declined():
    cube = arrays(1, 2)
    field = {"x": 0.05, "y": -0.02, "z": 0.1}
    second = np.array([[0], [1]]) + 0 * cube["temperature"]
    cube |= {f"B_{axis}": b * second for axis, b in field.items()}
    found = solved(save(cube), mu=0.6)
    gas = column(cube, 0, 1, **{f"b_{axis}": b for axis, b in field.items()})
    truth = alone(gas, 0.6).stokes(0.6, WAVELENGTH)
    names = "intensity", "stokes_Q", "stokes_U", "stokes_V"
    assert_allclose([found[name][0, 1] for name in names], truth, rtol=1e-6)
    assert truth.all() and not found["stokes_V"][0, 0].any()
    assert "stokes_Q" not in solved("cube.hdf5", "plain", stokes=False)


def test_by_default_the_wavelengths_cross_every_line():
    found = solved(arrays(1, 1), wavelength=None)
    wavelength, light = found["wavelength"], found["intensity"][0, 0]
    assert np.all(np.diff(wavelength) > 0)
    for centre in (393.478, 396.959, 850.036, 854.444, 866.452):
        near = np.abs(wavelength - centre) < 0.5
        assert near.sum() > 40 and light[near].min() < 0.5 * light[near].max()


def test_results_do_not_depend_on_workers_blocks_or_the_other_columns(monkeypatch):
    cube = arrays(4, 5)
    whole = solved(cube, "one")
    monkeypatch.setattr(cube_module, "TILE", 3)
    monkeypatch.setattr(blocks, "MOST_COLUMNS", 1)
    assert same(whole, solved(cube, "two", jobs=2))
    part = solved(cube, "part", x_range=(3, 4), y_range=slice(1, None, 3))
    assert_array_equal(part["intensity"], whole["intensity"][3:, 1::3])


def test_a_faulty_column_is_marked_with_its_reason_and_the_rest_go_on(command, write):
    cube = arrays()
    cube["velocity_z"][0, 0, 0, 5] = np.nan
    save(cube)
    outcome = command("run", write("in.nml", NAMELIST), "--plots")
    assert outcome.status == 2 and "3 converged, 1 refused" in outcome.out
    assert "column (0, 0): at index 5: velocity is nan" in outcome.err
    found = ray()
    assert found["status"].tolist() == [[2, 0], [0, 0]]
    assert b"velocity is nan" in found["reason"][0, 0] and not found["reason"][0, 1]
    assert np.all(found["intensity"][0, 0] == FILL)
    assert opened().intensity.isnull().sum() == len(WAVELENGTH)
    assert Path("out/maps.png").exists()


def test_a_column_that_gives_up_has_no_spectrum_unless_it_is_kept():
    cube, keys = arrays(1, 1), {"accuracy": 1e-4, "memory_limit": 0.03}
    with pytest.warns(AccuracyWarning, match="1 not converged.*memory_limit"):
        found = solved(cube, **keys)
    assert found["status"] == 1 and np.all(found["intensity"] == FILL)
    assert 1e-4 < found["error_estimate"] < FILL
    with pytest.warns(AccuracyWarning):
        kept = solved(cube, keep=True, **keys)
    truth = alone(column(cube, 0, 0)).spectrum(1, WAVELENGTH)
    assert kept["status"] == 1
    assert_allclose(kept["intensity"][0, 0], truth, rtol=0.1)


def test_a_time_limit_marks_columns_and_a_longer_one_solves_them(command, write):
    save(arrays(1, 2))
    run = "run", write("in.nml", NAMELIST), "--set", "accuracy=1e-3"
    outcome = command(*run, "--set", "time_limit=1e-3")
    assert outcome.status == 3 and b"time_limit" in ray()["reason"][0, 1]
    assert "2 done before" in command(*run, "--set", "time_limit=1e-3").out
    assert command(*run).status == 0 and not ray()["status"].any()


def test_a_warning_of_every_column_is_given_once():
    with pytest.warns(InputWarning, match="wings are cut") as caught:
        solved(arrays(), atoms="mg_ii", wavelength=np.linspace(275, 285, 9))
    assert len(caught) == 1


def test_a_worker_needs_no_file_and_gets_every_key_of_the_model(write):
    cube, wavelength = arrays(1, 1), CENTRE + np.linspace(-0.02, 0.02, 11)
    keys = {"atoms": None, "line_list": listed(kurucz()), "metallicity": -0.5}
    keys |= {"line_haze": True, "opacity_table": write("f.dat", FACTOR)}
    truth = alone(column(cube, 0, 0), 1, wavelength, **keys).spectrum(1, wavelength)
    given = keys_of(save(cube), KEYS | keys | {"wavelength": wavelength})
    with snapshot_of(given) as snapshot:
        task = partial(snapshot.solver(keep=False), snapshot.cube.read(range(1)))
    sent = pickle.dumps(task)
    for path in Path().iterdir():
        path.unlink()
    assert_allclose(pickle.loads(sent)().results["intensity"][0], truth, rtol=SINGLE)
    assert truth.min() < 0.7 * truth.max()


def test_check_prints_the_defaults_of_a_snapshot(command, write):
    save(arrays(3, 2))
    text = NAMELIST.replace("accuracy = 0.1", "")
    printed = command("check", write("in.nml", text)).out
    for line in ("accuracy = 0.01", "of = 'spectrum'", "mu_out = 1\n", "0, 3, 1"):
        assert line in printed
    assert command("check", write("again.nml", printed)).out == printed


def test_a_log_gives_the_time_left(command, write, monkeypatch):
    save(arrays(1, 1))
    monkeypatch.setattr(progress, "FIRST_LOGGED", 0)
    err = command("run", write("in.nml", NAMELIST)).err
    assert "1 of 1 columns, 0:00:00 left: 1 converged" in err


def test_a_script_needs_no_guard_even_if_its_workers_are_spawned(write):
    script = """
import threading, fullnlte
threading.Thread(target=threading.Event().wait, daemon=True).start()
print(fullnlte.solve_snapshot("cube.hdf5", atoms="ca_ii", scattering="crd",
    accuracy=0.1, wavelength_range=[(854.3, 854.6, 3), (866.3, 866.6, 2)]))
"""
    save(arrays(1, 1))
    printed = python(write("script.py", script)).stdout
    assert Path(printed.strip()) == Path("output/cube/output_ray.hdf5")
    assert (ray("output/cube")["intensity"] < FILL).sum() == 5


def test_the_maps_show_each_lines_core_and_wing_and_its_mean(command, monkeypatch):
    ranges = 854.244, 854.644, 21, 866.3, 866.6, 7
    found = solved(arrays(3, 2), wavelength=None, wavelength_range=ranges, mu=[0.5, 1])
    drawn = []
    monkeypatch.setattr(maps, "render", lambda figure, _: drawn.append(figure) or b"")
    assert command("plot", "out").out == "Drew maps.png in out\n"
    core, wing, profile, other = drawn[0].axes[:4]
    assert "854.2 nm, core" in core.get_title() and "866.2" in other.get_title()
    light = found["intensity"][:, :, 1, :21]
    assert_allclose(core.collections[0].get_array().T * 1e-9, light[..., 10], rtol=1e-6)
    assert wing.collections[0].get_array().min() * 1e-8 > 2 * light[..., 10].max()
    mean = profile.lines[0].get_ydata() * 1e-8
    assert_allclose(mean, light.mean(axis=(0, 1)), rtol=1e-6)
    assert "no tables" in command("compare", "out", "out").err
