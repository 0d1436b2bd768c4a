import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import constants
from scipy.interpolate import PchipInterpolator

from fullnlte import InputError
from fullnlte.multilevel.api.atmosphere import Atmosphere

LAYER = {
    "depth": [0, 1e5, 3e5],
    "temperature": [9000, 6000, 7000],
    "electron_density": [1e16, 1e17, 3e17],
    "neutral_hydrogen": 1e19,
}
TABLE = """\
depth[km] temperature electron_density[cm-3] neutral_hydrogen[cm-3] velocity[m/s]
0    9000  1e10  1e13  -5000
100  6000  1e11  1e13  0
300  7000  3e11  1e13  2000
"""


def test_gas_follows_monotone_cubics_in_ln_column_mass():
    sun = Atmosphere.read("falc")
    mass = np.geomspace(*sun.rows[[0, -1]], 500)
    gas = sun.gas_at(mass)

    def curve(values):
        return PchipInterpolator(np.log(sun.rows), values)(np.log(mass))

    for name in ("temperature", "electron_density", "proton_density"):
        expected = np.exp(curve(np.log(getattr(sun, name))))
        assert_allclose(getattr(gas, name), expected, rtol=1e-12)
    assert_allclose(gas.microturbulence, 1e3 * curve(sun.microturbulence), rtol=1e-12)
    density = 1.367 * constants.atomic_mass * gas.hydrogen
    assert_allclose(sun.metres_per_unit(gas) * density, 1, rtol=1e-8)


@pytest.mark.parametrize("temperature", [1e3, 4300, 8000, 1e5, 1e7])
@pytest.mark.parametrize("ionised", [None, np.array([0.3])])
def test_densities_add_up_to_the_pressure(temperature, ionised):
    cloud = Atmosphere(thickness=1e6, temperature=temperature, pressure=0.01)
    gas = cloud.gas_at([0], ionised)
    particles = 1.085 * gas.hydrogen + gas.electron_density
    assert_allclose(particles * constants.k * temperature, 0.01, rtol=1e-14)
    assert_allclose(gas.electron_density, gas.proton_density + 1e-4 * gas.hydrogen)


def test_ionisation_under_pressure_starts_from_saha():
    gas = Atmosphere(thickness=1, temperature=6000, pressure=0.01).gas_at([0])
    saha = 2.414683e21 * 6000**1.5 * np.exp(-157801.5 / 6000)
    ratio = gas.proton_density * gas.electron_density / gas.neutral_hydrogen
    assert_allclose(ratio, saha, rtol=2e-5)


def test_a_table_with_units_is_the_same_as_arrays(write):
    read = Atmosphere.read(write("layer.dat", TABLE))
    assert read == Atmosphere(
        **LAYER | {"neutral_hydrogen": [1e19] * 3}, velocity=[-5, 0, 2]
    )
    assert read.moving and read.gas_at([3e5]).velocity == 2000


def test_an_atmosphere_owns_its_arrays_even_after_a_pickle():
    temperature = np.array(LAYER["temperature"], float)
    layer = Atmosphere(**LAYER | {"temperature": temperature})
    temperature[:] = 5000
    for each in (layer, pickle.loads(pickle.dumps(layer))):
        assert each == Atmosphere(**LAYER) and hash(each) == hash(layer)
        with pytest.raises(ValueError, match="read-only"):
            each.temperature[0] = 1
    hotter = replace(layer, temperature=2 * layer.temperature)
    assert_allclose(hotter.gas_at([0]).temperature, 18000)
    assert repr(layer) == "<Atmosphere: 3 rows, depth 0 to 3e+05 m, 6000 to 9000 K>"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"temperature": np.ma.masked_less([9e3, 6e3, 7e3], 6500)}, "1: temp.* masked"),
        ({"temperature": np.ma.masked}, "masked"),
        ({"temperature": [9e3, np.nan, 7e3]}, "index 1: temperature is nan"),
        ({"temperature": [9e3, 6e3]}, "2 values for 3 rows"),
        ({"temperature": [[9e3] * 3] * 3}, "one-dimensional"),
        ({"temperature": [9e3, 6e3, 1j]}, "array of numbers"),
        ({"depth": np.arange(20_001)}, "2 to 20000"),
        ({"column_mass": [1, 2, 3]}, "not depth and column_mass"),
        ({"pressure": 0.01}, "follows from pressure"),
        ({"electron_density": None}, "electron_density is required"),
        ({"neutral_hydrogen": 0}, "no gas"),
        ({"proton_density": [1, 1, 0]}, "index 2: proton_density is 0 here"),
    ],
)
def test_bad_arrays_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        Atmosphere(**LAYER | change)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[km]", "[miles]", ":1: depth cannot be in 'miles'"),
        ("300 ", "50 ", ":4: depth is 50000 after 100000; it must rise"),
        ("6000", "3.78", ":3: temperature is 3.78; it must be .* 1000 to 1e"),
        ("1e11", "-1e11", ":3: electron_density is -1e"),
        ("velocity[m/s]", "velocity", ":2: velocity is -5000; .* in km/s"),
        ("temperature", "temprature", ":1: .* did you mean 'temperature'"),
    ],
)
def test_a_bad_table_is_refused_at_its_line(write, old, new, words):
    with pytest.raises(InputError, match=f"layer.dat{words}"):
        Atmosphere.read(write("layer.dat", TABLE.replace(old, new)))


def test_a_mistyped_name_gets_the_shipped_one():
    with pytest.raises(InputError, match="did you mean 'falc'"):
        Atmosphere.read("fal_c")
