"""A quantity's unit is never dropped, and a range is given with its unit."""

import numpy as np
import pytest
from real_atoms import SLAB, small_atom, solved

import fullnlte
from fullnlte import Atmosphere, InputError, MultilevelModel, observing, plots


class Quantity(np.ndarray):
    """Like astropy's: an array, whose unit np.asarray drops."""

    unit = "Angstrom"


class Pure(np.ndarray):
    unit = ""


MANY, ONE = np.array([5000.0, 5001.0]).view(Quantity), np.array(5e3).view(Quantity)
NM = [500.0, 500.1]


@pytest.fixture(scope="module")
def slab():
    return solved(1e-2, atoms=small_atom(), scattering="crd", **SLAB)


CALLS = [
    lambda s: s.spectrum(1, MANY),
    lambda s: s.spectrum(1, [ONE, ONE]),
    lambda s: s.flux(ONE),
    lambda s: s.populations("X", ONE),
    lambda s: s.optical_depth(0, MANY),
    lambda s: s.model.atmosphere.gas_at(MANY),
    lambda s: fullnlte.standard_background(s.gas([0]), MANY),
    lambda s: plots.profile(s, wavelength=ONE),
    lambda s: plots.profile(s, width=ONE),
    lambda _: observing.vacuum_to_air(MANY),
    lambda _: observing.air_to_vacuum(ONE),
    lambda _: observing.convert_intensity([1, 1], MANY, "W/m2/sr/nm"),
    lambda _: observing.convert_intensity(MANY, NM, "W/m2/sr/nm"),
    lambda _: observing.instrument_profile(MANY, NM, 0.1),
    lambda _: observing.instrument_profile([1, 1], MANY, 0.1),
    lambda _: observing.instrument_profile([1, 1], NM, ONE),
    lambda _: observing.instrument_profile([1, 1], NM, 0.1, [ONE]),
    lambda _: Atmosphere(depth=[0, 1], temperature=MANY, pressure=1),
    lambda _: Atmosphere(depth=[0, 1], temperature=ONE, pressure=1),
    lambda _: fullnlte.Continuum("ion", "s", MANY, [1e-22, 1e-22]),
    lambda _: MultilevelModel(atoms="ca_ii", table="falc", t_top=ONE),
    lambda _: MultilevelModel(
        atoms="ca_ii", table="falc", background=lambda gas, nm: (ONE, 0, 0)
    ),
    lambda _: fullnlte.solve(fullnlte.Model(eps=0.1, tau_max=1, planck=lambda _: ONE)),
]


@pytest.mark.parametrize("call", CALLS, ids=range(len(CALLS)))
def test_quantity_is_refused(slab, call):
    with pytest.raises(InputError, match="carries a unit, Angstrom; give plain"):
        call(slab)


def test_quantity_with_no_dimension_is_a_number(slab):
    assert slab.spectrum(np.ones(1).view(Pure), 500) == slab.spectrum([1], 500)


@pytest.mark.parametrize(
    ("key", "unit"),
    [
        ("temperature", "K"),
        ("thickness", "m"),
        ("electron_density", "m-3"),
        ("pressure", "Pa"),
        ("velocity", "km/s"),
        ("height", "km"),
        ("t_top", "K"),
        ("q_v", "1/s"),
    ],
)
def test_range_of_a_key_has_its_unit(key, unit):
    with pytest.raises(InputError, match=f"{key} is -1e.40; .*, in {unit}$"):
        MultilevelModel(atoms="ca_ii", **{key: -1e40})


def test_range_in_an_atom_has_its_unit():
    with pytest.raises(InputError, match=r"reach is 3000000; .*, in km/s$"):
        fullnlte.Line("p", "s", f=1, reach=3e6)
