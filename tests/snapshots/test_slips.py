"""Units, axes and labels, as people give them."""

import h5py
import numpy as np
import pytest
import xarray
from cubes import FILL, KEYS, alone, arrays, column, save, solved
from numpy.testing import assert_allclose, assert_array_equal

from fullnlte import InputError, InputWarning
from fullnlte.figures import maps
from fullnlte.snapshots.cube import Cube


def labelled(name, units):
    with h5py.File(save(arrays()), "a") as file:
        file[name].attrs["units"] = units
        return Cube(file, {}).read(range(4))


@pytest.mark.parametrize(
    ("name", "ours", "others"),
    [
        ("velocity_z", ["m / s", "m s^-1", ""], ["km / s", "cm/s"]),
        ("hydrogen_populations", ["1 / m3", "m^-3"], ["1 / cm3", "1e6 m-3"]),
        ("z", ["m", "metres"], ["Mm", "code units"]),
        ("x", ["m"], ["km"]),
        ("temperature", ["K", "Kelvin"], ["kK", "log K"]),
    ],
)
@pytest.mark.parametrize("kind", [str, np.bytes_])
def test_another_unit_is_warned_of_and_converts_nothing(name, ours, others, kind):
    plain, *_ = (labelled(name, kind(units)) for units in ours)
    for units in others:
        with pytest.warns(InputWarning, match=f"{name} has the units '{units}'"):
            assert_array_equal(labelled(name, kind(units)), plain)


@pytest.mark.parametrize("name", ["velocity_z", "velocity_turbulent"])
def test_speeds_in_km_per_s_are_warned_of_at_the_callers_line(name):
    cube = arrays(1, 1)
    Cube(cube | {name: 0 * cube[name]}, {})
    with pytest.warns(InputWarning, match=f"{name} is at most .* km/s") as caught:
        solved(cube | {name: cube[name] / 1e3})
    assert caught[0].filename == solved.__code__.co_filename


def dataset(axes=("x", "y", "z")):
    """With our names, and as many columns along each side as rows."""
    gas = {name: values[:4] for name, values in column(arrays(), 0, 0).items()}
    z, across = gas.pop("z"), 1 + np.arange(16).reshape(4, 4, 1) / 16
    fields = {name: (axes, across * values) for name, values in gas.items()}
    return xarray.Dataset(fields, {"z": (axes[-1], z), "time": 7.0})


def test_a_dataset_may_have_our_names_and_a_number_may_stand_for_an_array():
    data = dataset().assign(b_z=0.1)
    gas = Cube(data, {}).read(range(16))[6]
    assert_array_equal(gas["velocity"], data.velocity[1, 2])
    assert_array_equal([gas["z"], gas["b_z"]], [data.z, [0.1] * 4])
    assert np.all(Cube(arrays() | {"B_x": 0.2}, {}).read(range(4))["b_x"] == 0.2)


def test_a_dataset_with_our_names_keeps_its_boundaries():
    cube = Cube(dataset().assign_attrs(boundary_top=1, boundary_bottom=0), {})
    assert (cube.lit_top, cube.lit_bottom) == (True, False)


def test_named_axes_in_another_order_are_refused():
    other = dataset(("i", "j", "k"))
    for data in (
        dataset().transpose("z", "y", "x"),
        dataset().transpose("y", "x", "z"),
        other.assign(velocity=other.velocity.transpose("j", "i", "k")),
    ):
        with pytest.raises(InputError, match="transpose it"):
            Cube(data, {})


def test_columns_without_places_keep_their_indices_in_the_file_and_the_maps():
    nowhere = {"x": np.full(4, np.nan), "y": np.full(1, np.nan)}
    assert solved(arrays(4, 1) | nowhere, x_range=(1, 4, 2))["x"].tolist() == [1, 3]
    with h5py.File("out/output_ray.hdf5") as file:
        x, _, _, unit = maps._Spectra(file).image(0)  # noqa: SLF001
    assert (x.tolist(), unit) == ([1, 3], "column")


def test_solved_electrons_come_with_the_populations():
    cube, keys = arrays(1, 1), KEYS | {"atoms": "h_4", "wavelength": [656.4, 656.47]}
    gas = column(cube, 0, 0, t_max=3e4)
    del cube["electron_density"], gas["electron_density"]
    gas["hydrogen_density"] = gas.pop("neutral_hydrogen") + gas.pop("proton_density")
    found = solved(cube, populations=True, t_max=3e4, **keys)["electron_density"][0, 0]
    kept = gas["temperature"] <= 3e4
    truth = alone(gas, **keys).gas(gas["z"][kept]).electron_density
    assert_allclose(found[kept], truth, rtol=1e-5)
    assert np.all(found[~kept] == FILL)
