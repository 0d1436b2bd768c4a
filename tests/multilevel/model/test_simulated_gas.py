"""The gas as simulations give it: heights, all hydrogen, a cut, and a field."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from real_atoms import solve_model
from scipy import constants

from fullnlte import Atmosphere, InputError, MultilevelModel
from fullnlte.command.main import main

Z = np.array([2e6, 1.5e6, 9e5, 4e5, -1e5])
GAS = {
    "temperature": np.array([2e4, 9000, 6500, 5000, 7000]),
    "electron_density": np.array([1e16, 3e16, 8e16, 1e18, 1e21]),
    "velocity": np.array([4.0, -2, 1, 0, 0.5]),
}
HYDROGEN = np.array([1e16, 2e17, 1e19, 1e21, 2e23])
NM = np.linspace(393.40, 393.55, 16)


def solved(atoms="ca_ii", accuracy=1e-2, **keys):
    model = MultilevelModel(atoms=atoms, scattering="crd", **keys)
    return solve_model(model, accuracy)


@pytest.mark.parametrize("order", [1, -1])
def test_heights_in_either_order_are_the_same_gas_as_depths(order):
    columns = GAS | {"hydrogen_density": HYDROGEN}
    by_depth = solved(atmosphere=Atmosphere(depth=Z[0] - Z, **columns))
    given = {name: values[::order] for name, values in (columns | {"z": Z}).items()}
    by_height = solved(atmosphere=Atmosphere(**given))
    assert by_height.depth == pytest.approx(Z[0] - by_depth.depth, abs=1e-3)
    assert by_height.spectrum(1, NM) == pytest.approx(by_depth.spectrum(1, NM), 1e-6, 0)
    assert by_height.populations("Ca", 3e5) == pytest.approx(
        by_depth.populations("Ca", 1.7e6), 1e-6
    )
    with pytest.raises(InputError, match="depth"):
        by_height.populations("Ca", 2.1e6)


def test_replace_takes_columns_in_the_order_that_was_given():
    layer = Atmosphere(z=[0, 1e5], temperature=[5000, 6000], pressure=1)
    warmer = pickle.loads(pickle.dumps(replace(layer, temperature=[7000, 9000])))
    assert warmer.gas_at([0, 1e5]).temperature == pytest.approx([7000, 9000])


def test_t_max_drops_only_the_rows_above_the_topmost_cool_one():
    hot = [1e6, 3.1e4, 3e4, 8e4, 6000]
    layer = Atmosphere(z=Z, temperature=hot, pressure=1, velocity=[9, 9, 0, 0, 0])
    cut = MultilevelModel(atoms="h_4", atmosphere=layer, t_max=3e4, geometry="slab")
    assert list(cut.atmosphere.rows) == list(Z[2:]) and not cut.atmosphere.moving
    alone = Atmosphere(z=Z[2:], temperature=hot[2:], pressure=1)
    between = np.linspace(Z[2], Z[-1], 9)
    assert cut.atmosphere.gas_at(between).temperature == pytest.approx(
        alone.gas_at(between).temperature
    )
    assert len(replace(cut, t_max=None).atmosphere.rows) == 5
    with pytest.raises(InputError, match="fewer than two rows"):
        replace(cut, t_max=7000)


def test_without_a_hydrogen_atom_saha_parts_the_gas():
    mass = 1.367 * constants.atomic_mass * HYDROGEN
    gas = Atmosphere(z=Z, mass_density=mass, **GAS).gas_at(Z)
    kt = constants.k * GAS["temperature"]
    states = (2 * np.pi * constants.m_e * kt / constants.h**2) ** 1.5
    saha = states * np.exp(-13.59843 * constants.e / kt) / GAS["electron_density"]
    assert gas.hydrogen == pytest.approx(HYDROGEN, 1e-6)
    assert gas.proton_density / gas.neutral_hydrogen == pytest.approx(saha, 1e-3, 0)


@pytest.mark.parametrize("electrons", [False, True])
def test_a_gas_solved_under_pressure_comes_back_from_its_total_hydrogen(electrons):
    light = {"geometry": "slab", "t_bottom": 6000, "dilution": 0.5}
    first = solved("h_4", 3e-3, thickness=1e6, temperature=8000, pressure=0.02, **light)
    depth = np.unique(first.depth)
    gas = first.gas(depth)
    layer = Atmosphere(
        depth=depth,
        temperature=8000,
        hydrogen_density=gas.hydrogen,
        electron_density=gas.electron_density if electrons else None,
    )
    second = solved("h_4", 3e-3, atmosphere=layer, **light)
    lte, again = layer.gas_at(depth), second.gas(depth)
    assert np.abs(lte.proton_density / gas.proton_density - 1).max() > 0.3
    for name in ("electron_density", "proton_density", "neutral_hydrogen"):
        assert getattr(again, name) == pytest.approx(getattr(gas, name), 1e-2)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"hydrogen_density": 1e17}, "electron_density is required, unless a hydrogen"),
        ({"hydrogen_density": 1e17, "electron_density": 0}, "electron_density is 0"),
        ({"hydrogen_density": 1e17, "mass_density": 1e-9}, "mass_density follows"),
        ({"mass_density": 1e-9, "proton_density": 1e9}, "proton_density follows"),
        ({"mass_density": 1e-9, "pressure": 1}, "follows from pressure"),
        ({"pressure": 1, "t_max": 1e4}, "t_max drops rows"),
        ({"pressure": 1, "b_z": 1000}, "b_z"),
    ],
)
def test_a_gas_that_is_not_one_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        MultilevelModel(atoms="ca_ii", thickness=1e6, temperature=8000, **keys)


def test_a_run_on_heights_tabulates_draws_and_compares_on_them():
    columns = [Z / 1e3, *GAS.values(), 2.27e-27 * HYDROGEN / 1e3, 0 * Z + 100]
    names = "height[km] temperature ne velocity mass_density[g/cm3] b_z[G]"
    np.savetxt("gas.dat", np.transpose(columns)[::-1], header=names, comments="")
    Path("in.nml").write_text(
        "&atom atoms='ca_ii', scattering='crd' / &solver accuracy=3e-2 /\n"
        "&atmosphere table='gas.dat', t_max=1e4 / &output mu_out=1, wavelength_out=90 /"
    )
    assert main(["run", "in.nml", "-o", "one", "--plots"]) == 0
    assert set(np.loadtxt("one/populations_Ca.dat")[:, 0]) == set(Z[1:])
    kept = Atmosphere.read("one/atmosphere.dat")
    assert kept.scale == "z" and kept.field_at(0)[:, 0] == pytest.approx([0, 0, 0.01])
    assert main(["run", "one/run.nml", "-o", "two"]) == 0
    assert main(["compare", "one", "two", "--rtol", "1e-9"]) == 0
