import numpy as np
import pytest
from numpy.testing import assert_allclose

from fullnlte import InputError, InputWarning
from fullnlte.multilevel.io.spectra import read_factor, read_light

NM_HZ = 2.99792458e17


def at(light, nm, mu=1.0):
    return light(np.array([mu]), NM_HZ / np.array([nm], float))[0]


@pytest.mark.parametrize(
    ("names", "wavelength", "intensity"),
    [
        ("wavelength I", 500, 3e-8),
        ("wavelength[A] I[erg/s/cm2/sr/Hz]", 5000, 3e-5),
        ("wavelength[A] I[erg cm-2 s-1 sr-1 A-1]", 5000, 3.597509e6),
        ("wavelength[um] intensity[W/cm2/sr/A]", 0.5, 0.3597509),
        ("wavelength[nm] I[W m-2 sr-1 nm-1]", 500, 3.597509e4),
        ("wavelength I[photons/s/cm2/arcsec2/A]", 500, 2.128360e7),
        ("air_wavelength[A] I", 4998.6055, 3e-8),
    ],
)
def test_an_atlas_may_be_in_any_usual_unit(write, names, wavelength, intensity):
    rows = "".join(f"{wavelength * k} {intensity * k}\n" for k in (2, 1, 0.5))
    light = read_light("i_top_table", write("atlas.dat", f"{names}\n{rows}"))
    assert_allclose(light.wavelength[1], 500, rtol=2e-8)
    assert_allclose(at(light, [500]), 3e-8, rtol=1e-6)


def test_light_is_linear_between_rows_and_dark_beyond_them():
    columns = {"wavelength": [400, 600] * 2, "mu": [1, 1, 0.5, 0.5]}
    light = read_light("i_top_table", columns | {"I": [4e-8, 8e-8, 2e-8, 4e-8]})
    assert_allclose(at(light, [399, 450, 601], 0.75), [0, 3.75e-8, 0])
    assert_allclose(at(light, [450], 0.1), 2.5e-8)
    assert_allclose(NM_HZ / light.edges, [600, 400])


def test_noise_below_zero_is_taken_as_zero_with_a_warning():
    with pytest.warns(InputWarning, match="negative in 1 rows"):
        light = read_light("k", {"wavelength": [1, 2, 3], "I": [3e-9, -1e-9, 2e-9]})
    assert light.values.tolist() == [[3e-9, 0, 2e-9]]


def test_an_atlas_normalised_to_its_continuum_is_noticed():
    with pytest.warns(InputWarning, match="if it is in another unit"):
        read_light("i_top_table", {"wavelength": [650, 660], "I": [1, 0.9]})


def test_a_factor_is_one_beyond_its_rows():
    factor = read_factor("opacity_table", {"wavelength": [200, 400], "factor": [3, 1]})
    assert_allclose(factor(NM_HZ / np.array([199, 300, 500])), [1, 2, 1])
    assert_allclose(NM_HZ / factor.edges, [200])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("wavelength I[Jy]\n1 0\n2 0", ":1: I cannot be in 'Jy'"),
        ("wavelength I\n1 0\n2 0\n1 0", ":4: the wavelength 1 nm is given twice"),
        ("wavelength I\n1 0\n-2 0", ":3: wavelength is -2"),
        ("wavelength I\n1 0", ":2: .* two wavelengths"),
        ("wavelength mu I\n1 1 0\n2 1 0\n1 .5 0", ":3: .* lacks some mu"),
        ("wavelength mu\n1 1\n2 1", ":2: .* must have the columns"),
        ("wavelength I\n1 -7.5\n2 -7.4", ":2: I is mostly negative"),
    ],
)
def test_a_bad_table_is_refused_at_its_line(write, text, words):
    with pytest.raises(InputError, match=f"atlas.dat{words}"):
        read_light("i_top_table", write("atlas.dat", text))
