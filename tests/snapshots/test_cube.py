"""Reading RH 1.5D's atmospheres, and arrays."""

import sys

import h5py
import numpy as np
import pytest
import xarray
from cubes import KEYS, NAMELIST, arrays, column, save
from numpy.testing import assert_allclose, assert_array_equal

import fullnlte
from fullnlte import InputError
from fullnlte.multilevel.gas.electrons import lte_electrons
from fullnlte.snapshots import cube as cube_module
from fullnlte.snapshots.cube import Cube
from fullnlte.snapshots.keywords import keys_of
from fullnlte.snapshots.settings import snapshot_of


def models(source, **keys):
    """That of each column, as a worker would build it."""
    with snapshot_of(keys_of(source, KEYS | keys)) as snapshot:
        cube, solver = snapshot.cube, snapshot.solver(keep=False)
        return [solver.model(gas) for tile in cube.tiles() for gas in cube.read(tile)]


def assert_gas(model, gas, rtol=1e-14):
    for name, values in gas.items():
        assert_allclose(getattr(model.atmosphere, name), values, rtol=rtol)


@pytest.mark.parametrize("tile", [2, 4, 256])
@pytest.mark.parametrize("dtype", ["f8", ">f4"])
def test_each_chosen_column_has_its_own_gas_in_our_units(monkeypatch, tile, dtype):
    monkeypatch.setattr(cube_module, "TILE", tile)
    cube = arrays(5, 4, nt=2)
    path = save({name: values.astype(dtype) for name, values in cube.items()})
    found = models(path, snapshot_index=1, x_range=(0, 99, 2), y_range=range(1, 4))
    places = [(x, y) for x in (0, 2, 4) for y in (1, 2, 3)]
    for model, (x, y) in zip(found, places, strict=True):
        assert_gas(model, column(cube, x, y, t=1), 1e-14 if dtype == "f8" else 2e-7)


@pytest.mark.parametrize("shape", ["time", "once", "bare", "column"])
def test_every_form_of_z_is_read(shape):
    cube = arrays(nt=2)
    own = cube["z"][:, None, None] + 1e3 * np.arange(4).reshape(2, 2, 1)
    cube["z"], last = {
        "time": (cube["z"], cube["z"][1]),
        "once": (cube["z"][:1], cube["z"][0]),
        "bare": (cube["z"][0], cube["z"][0]),
        "column": (own, own[1, 1, 1]),
    }[shape]
    assert_array_equal(models(save(cube), snapshot_index=1)[-1].atmosphere.z, last)


def test_old_netcdf_with_dummy_axes_and_stale_sizes_is_read():
    cube = arrays()
    del cube["velocity_turbulent"]
    dummies = {name: np.zeros(3, ">f4") for name in ("nt", "nx", "ny", "nz", "nhydr")}
    ignored = {"density": np.nan * cube["temperature"], "x": np.full(2, np.nan)}
    model = models(save(cube | dummies | ignored, "old.ncdf", nt=[7]))[0]
    assert_array_equal(model.atmosphere.temperature, cube["temperature"][0, 0, 0])
    assert model.atmosphere.microturbulence is None


def test_the_field_is_read_only_if_the_file_says_it_has_one():
    cube = arrays()
    cube |= {f"B_{a}": n / 10 + 0 * cube["temperature"] for n, a in enumerate("xyz")}
    assert_allclose(models(save(cube))[0].atmosphere.field_at(0)[:, 0], [0, 0.1, 0.2])
    assert not models(save(cube, has_B=0))[0].atmosphere.magnetic


def test_the_boundaries_are_the_files_unless_a_key_gives_them():
    cube = arrays()
    temperature = cube["temperature"][0, 1, 1]
    plain, path = models(save(cube))[-1], save(cube, boundary_top=1, boundary_bottom=0)
    assert (plain.t_top, plain.geometry) == (None, "semi-infinite")
    model = models(path, t_max=3e4)[-1]
    assert model.t_top == temperature[temperature <= 3e4][0] < temperature[0]
    assert (model.geometry, model.t_bottom) == ("slab", None)
    model = models(path, t_top=0, geometry="semi-infinite")[-1]
    assert (model.t_top, model.geometry) == (0, "semi-infinite")


def test_one_row_of_hydrogen_is_all_of_it():
    cube = arrays()
    total = cube["hydrogen_populations"].sum(axis=1, keepdims=True)
    gas = models(save(cube | {"hydrogen_populations": total}))[1].atmosphere
    assert_array_equal(gas.hydrogen_density, total[0, 0, 0, 1])


def test_protons_that_underflowed_do_not_spoil_a_column():
    cube = arrays()
    cube["hydrogen_populations"][0, -1, 0, 0, 20] = 0
    assert 0 < models(cube)[0].atmosphere.proton_density[20] < 1


@pytest.mark.parametrize("levels", [1, 6])
def test_missing_electrons_are_solved_with_hydrogen_or_else_in_lte(levels):
    cube = arrays(1, 1)
    true, hydrogen = cube.pop("electron_density"), cube["hydrogen_populations"]
    if levels == 1:
        cube["hydrogen_populations"] = hydrogen.sum(axis=1, keepdims=True)
    solved = models(save(cube), atoms="h_4")[0].atmosphere
    assert solved.electron_density is None
    assert_allclose(solved.hydrogen_density, hydrogen.sum(axis=1).ravel())
    # FAL C is near LTE at its floor, and with its own protons it is neutral throughout.
    rows = slice(-3, None) if levels == 1 else slice(None)
    found = models(save(cube))[0].atmosphere.electron_density
    assert_allclose(found[rows], true.ravel()[rows], rtol=0.3)


def test_lte_electrons_have_the_limits_of_cool_and_of_hot_gas():
    hydrogen = np.full(3, 1e18)
    none, metals, every = lte_electrons(np.array([1e3, 3300, 1e6]), hydrogen) / hydrogen
    assert none < 1e-8 and every == pytest.approx(1 + 2 * 0.0851, rel=1e-3)
    assert 0.8e-4 < metals < 1.2e-4  # One from each atom of Mg, Si and Fe.
    poor = lte_electrons(np.array([3300.0]), hydrogen[:1], 0, metallicity=-1)
    assert 0.1 < poor[0] / 1e18 / metals < 0.12


def test_arrays_may_have_our_names_and_rise_with_height():
    cube = arrays()
    columns = [[column(cube, x, y) for y in range(2)] for x in range(2)]
    ours = {n: np.array([[c[n] for c in r] for r in columns]) for n in columns[0][0]}
    ours = {name: values[..., ::-1] for name, values in ours.items()}
    ours["z"] = ours["z"][0, 0].tolist()
    gas = models(ours)[2].atmosphere
    assert_allclose(gas.gas_at(gas.rows).velocity, cube["velocity_z"][0, 1, 0])


def test_an_xarray_dataset_is_read_like_its_file():
    cube = arrays()
    with xarray.open_dataset(save(cube), engine="h5netcdf", phony_dims="sort") as data:
        assert_gas(models(data)[3], column(cube, 1, 1))


def test_a_key_gives_what_the_snapshot_lacks():
    cube = arrays()
    del cube["velocity_turbulent"]
    assert models(cube, microturbulence=2)[0].atmosphere.microturbulence == 2


def test_only_the_columns_in_hand_are_read():
    """The file claims 2 TB, of which one column was ever written."""
    one = arrays(1, 1)
    with h5py.File("huge.hdf5", "w") as file:
        for name, values in one.items():
            if values.ndim < 4:
                continue
            shape = (*values.shape[:-3], 30_000, 30_000, values.shape[-1])
            file.create_dataset(name, shape, "f8", chunks=values.shape)
            file[name][..., 7:8, 9:10, :] = values
        file["z"] = one["z"]
        cube = Cube(file, {"x_range": (7, 30_000), "y_range": (9, 30_000)})
        gas = cube.read(next(cube.tiles()))
    assert len(gas) == cube_module.TILE
    assert_array_equal(gas["temperature"][0], one["temperature"].ravel())


def without(name):
    return lambda cube: {n: values for n, values in cube.items() if n != name}


def changed(name, change):
    return lambda cube: cube | {name: change(cube[name])}


@pytest.mark.parametrize(
    ("spoil", "keys", "words"),
    [
        (without("velocity_z"), "", "2: the snapshot has no velocity_z"),
        (changed("z", lambda z: z[:, 1:]), "", r"2: .* z of shape \(1, 27\)"),
        (changed("hydrogen_populations", lambda n: n[0]), "", "hydrogen_pop.* shape"),
        (changed("x", lambda x: x[:1]), "", "1 values of x for an axis of 2"),
        (changed("temperature", lambda t: t * np.nan), "", "none of the 4 .* is nan"),
        (dict, "snapshot_index=1", "--set: .* there is one snapshot"),
        (dict, "x_range=2,9", "has no column.* the whole snapshot is 0, 2"),
        (dict, "x_range=0,-1", "whole number from 0"),
        (dict, "y_range=1", "start, stop, and perhaps a step"),
        (dict, "y_range=0,2,0", "step of 1 or more"),
        (dict, "t_max=1000", "--set: .*t_max = 1000 K leaves fewer than two rows"),
        (dict, "table=falc", "table cannot go with snapshot"),
        (dict, "velocity=1", "velocity is also given by snapshot"),
        (dict, "wavelength_range=854.1,854.3,9", "wavelength_range = .* in air"),
        (dict, "snapshot=none.hdf5", "does not exist"),
        (dict, "snapshot=in.nml", "is not HDF5 .* as `table`"),
    ],
)
def test_a_fault_of_the_whole_run_is_named_before_any_folder_is_made(
    command, write, tmp_path, spoil, keys, words
):
    save(spoil(arrays()))
    outcome = command("run", write("in.nml", NAMELIST), *["--set", keys] * bool(keys))
    assert outcome.status == 2 and not (tmp_path / "out").exists()
    with pytest.raises(InputError, match=words):
        raise InputError(outcome.err)


def test_files_that_cannot_be_read_say_why(write):
    write("cut.hdf5", save(arrays()).read_bytes()[:5000])
    for path, words in (
        ("cut.hdf5", "is damaged"),
        (write("old.nc", b"CDF\x01" + bytes(99)), "NetCDF-3; convert"),
        (save(arrays(), boundary_top=2), r"boundary_top is \[2\]"),
        (".", "cannot be read"),
    ):
        with pytest.raises(InputError, match=words):
            models(path)


def test_slips_in_python_are_named():
    cube = arrays()
    for source, keys, words in (
        (cube | {"velocty": cube["z"]}, {}, "did you mean 'velocity'"),
        (cube | {"velocity": cube["z"]}, {}, "velocity under two names"),
        (cube["temperature"], {}, "a path, or a dict"),
        (cube, {"mu": 1, "mu_out": 1}, "under two names"),
        (cube, {"tmax": 1e4}, "did you mean 't_max'"),
    ):
        with pytest.raises(InputError, match=words):
            models(source, **keys)
    with pytest.raises(InputError, match="solve_snapshot"):
        fullnlte.MultilevelModel(atoms="ca_ii", snapshot="cube.hdf5")


def test_without_h5py_the_error_says_how_to_install_it(monkeypatch, command, write):
    save(arrays())
    monkeypatch.setitem(sys.modules, "h5py", None)
    outcome = command("check", write("in.nml", NAMELIST))
    assert outcome.status == 2 and "pip install h5py" in outcome.err
