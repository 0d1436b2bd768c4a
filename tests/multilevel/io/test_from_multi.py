import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import constants

from fullnlte import InputError, InputWarning
from fullnlte.multilevel.api.atmosphere import Atmosphere
from fullnlte.multilevel.gas.background import standard

SMALL = """\
* A comment
  small
  Mass scale
* lg g
  4.44
  3
 -4.0  9.0E+03  1.0E+10 -2.0E+00  5.0
 -2.0  6.0D+03  1.0E+11  0.0      3.0
  0.5  7.0E+03  3.0E+14  1.5      1.0
* Hydrogen
  1e11 1e4 1e3 1e3 1e3 1e10
  1e14 0   0   0   1e13 1e11
  1e17 1e9 1e8 1e8 1e8 3e14
"""
GRAVITY, T = 10**2.44, 5000.0
MASS = 1.367 * constants.atomic_mass


def isothermal():
    """A hydrostatic layer in LTE, whose electrons are those of its gas law."""
    mass = np.geomspace(0.1, 50, 60)
    layer = Atmosphere(column_mass=mass, temperature=T, pressure=GRAVITY * mass)
    fine = np.geomspace(0.1, 50, 59 * 100 + 1)
    gas = layer.gas_at(fine)
    absorption, scattering, _ = standard(gas, np.array([constants.c / 500e-9]))
    metres, opacity = layer.metres_per_unit(gas), (absorption + scattering)[:, 0]

    def integral(slope):
        steps = np.diff(fine) * (slope[1:] + slope[:-1]) / 2
        return np.cumsum([0, *steps])[::100]

    tau = 0.1 * (opacity * metres)[0] + integral(opacity * metres)
    scales = {
        "M": np.log10(mass / 10),
        "H": -integral(metres) / 1e3,
        "T": np.log10(tau),
    }
    return mass, layer.gas_at(mass), scales


def multi_text(scale, values, gas, hydrogen):
    rows = [
        f"{x:.12e} {T} {n / 1e6:.12e} 0 1"
        for x, n in zip(values, gas.electron_density, strict=True)
    ]
    pairs = zip(gas.neutral_hydrogen / 1e6, gas.proton_density / 1e6, strict=True)
    rows += [f"{a:.12e} 0 0 0 0 {b:.12e}" for a, b in pairs] * hydrogen
    return "\n".join(["name", scale, "4.44", str(len(values)), *rows])


def test_columns_come_in_our_units(write):
    layer = Atmosphere.read(write("small.atmos", SMALL))
    assert_allclose(layer.column_mass, [1e-3, 0.1, 10**1.5])
    assert_allclose(layer.electron_density, [1e16, 1e17, 3e20])
    assert_allclose(layer.neutral_hydrogen, [1.00000013e17, 1.1e20, 1.000000013e23])
    assert_allclose(layer.proton_density, [1e16, 1e17, 3e20])
    assert_allclose([layer.velocity, layer.microturbulence], [[-2, 0, 1.5], [5, 3, 1]])
    touching = write("atmos.small", SMALL.replace(" -2.0E+00", "-2.0E+00"))
    assert Atmosphere.read(touching) == layer


@pytest.mark.parametrize("scale", "MHT")
@pytest.mark.parametrize("hydrogen", [True, False])
def test_every_scale_gives_back_a_hydrostatic_layer(write, recwarn, scale, hydrogen):
    mass, gas, scales = isothermal()
    path = write("a.atmos", multi_text(scale, scales[scale], gas, hydrogen))
    layer = Atmosphere.read(path)
    depth = -1e3 * scales["H"] if scale == "H" else mass
    assert_allclose(layer.rows, depth, rtol=2e-5)
    assert_allclose(layer.neutral_hydrogen, gas.neutral_hydrogen, rtol=2e-5)
    assert_allclose(layer.proton_density, gas.proton_density, rtol=2e-5)
    estimated = scale != "M" and not hydrogen
    assert [w.category for w in recwarn] == [InputWarning] * estimated


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("4.44", "4.44 6.96E5", ":5: .*spherical"),
        ("Mass", "Pressure", ":3: expected a name and then the scale"),
        ("  3\n", "  4\n", r":13: the file ends here"),
        ("  3\n", "  2\n", r":9: expected 6 numbers"),
        ("  3\n", "  1e15\n", r":13: the file ends here"),
        ("6.0D+03", "six", ":8: 'six' is not a number"),
        (" 3.0\n", " 3.0 E+01\n", ":8: 'E.01' is not a number"),
        ("6.0D+03", "600", ":8: temperature is 600"),
        (" -2.0  6", " -5.0  6", ":8: lg column mass is -5 after -4"),
        ("Mass", "Height", ":8: height is -2 after -4; the top row must come first"),
        ("1e14 0", "1e14 -1", ":12: hydrogen densities"),
        ("  1e17 1e9 1e8 1e8 1e8 3e14\n", "", ":12: the file ends here"),
        ("3e14\n", "3e14\n1 2\n", ":14: more follows"),
    ],
)
def test_a_bad_file_is_refused_at_its_line(write, old, new, words):
    with pytest.raises(InputError, match=f"small.atmos{words}"):
        Atmosphere.read(write("small.atmos", SMALL.replace(old, new)))


def test_rows_too_light_for_their_electrons_are_fully_ionised(write):
    text = SMALL.partition("* Hydrogen")[0].replace("9.0E+03  1.0E+10", "1e6 1e12")
    with pytest.warns(InputWarning, match="small.atmos: in 1 of the rows"):
        layer = Atmosphere.read(write("small.atmos", text))
    assert_allclose(layer.proton_density[0] * (1 + 2 * 0.085), 1e18)
    nuclei = 1.085 * (layer.neutral_hydrogen + layer.proton_density)
    pressure = (nuclei + layer.electron_density) * constants.k * layer.temperature
    assert_allclose(pressure[1:], GRAVITY * layer.column_mass[1:])
    with pytest.raises(InputError, match=r":9: g times the column mass is too little"):
        Atmosphere.read(write("small.atmos", text.replace("3.0E+14", "3.0E+20")))


def test_what_follows_a_rows_numbers_is_left(write):
    layer = Atmosphere.read(write("small.atmos", SMALL))
    words = SMALL.replace(" 5.0\n", " 5.0 top, row 1\n").replace("4.44", "4.44 (lg g)")
    assert Atmosphere.read(write("small.atmos", words)) == layer
    column = SMALL.replace(" 5.0\n", " 5.0 2100\n").replace(" 3.0\n", " 3.0 900\n")
    with pytest.warns(InputWarning, match=":7: 2 of the rows have numbers after"):
        assert Atmosphere.read(write("small.atmos", column)) == layer


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (
            struct.pack(">6id", 3, 82, 6, 1, 1, 2, 100.0),
            r"binary \(XDR\) file, like RH",
        ),
        (struct.pack(">6id", 504, 504, 300, 1, 1, 2, 48.0), r"binary \(XDR\)"),
        (b"\x89HDF\r\n\x1a\n", "HDF5 .* RH 1.5D.* as `snapshot`"),
        (b"CDF\x01", "NetCDF"),
    ],
)
@pytest.mark.parametrize("name", ["a.atmos", "a.dat"])
def test_binary_atmosphere_is_named_for_what_it_is(write, name, start, words):
    with pytest.raises(InputError, match=f"{name}: is an? {words}"):
        Atmosphere.read(write(name, start + bytes(11_000_000)))


@pytest.mark.parametrize("encoding", ["utf-16-be", "utf-16-le", "utf-32"])
def test_wide_text_is_not_taken_for_binary(write, encoding):
    wide = Atmosphere.read(write("a.atmos", SMALL.encode(encoding)))
    assert wide == Atmosphere.read(write("b.atmos", SMALL))
