import re
from pathlib import Path

import numpy as np
import pytest
from line_lists import CENTRE, IN_AIR, LOWER, UPPER, kurucz, listed, vald
from numpy.testing import assert_allclose

from fullnlte import InputError, InputWarning, MultilevelModel
from fullnlte.multilevel.model.broadening import abo

FORMS = {
    "Kurucz": kurucz(),
    "RH": kurucz()[1:154] + "\n",
    "no margin": kurucz().lstrip(),
    "in vacuum": kurucz(CENTRE),
    "predicted": kurucz(lower=-LOWER),
    "fractions": kurucz(log_gf=-0.2, fractions=(-0.3, -0.2)),
    "Windows": "\ufeff# Iron\r\n\r\n" + kurucz().replace("\n", "\r\n"),
    **{
        f"VALD {long=} {stellar=} {medium}": vald(long, stellar, medium=medium)
        for long in (0, 1)
        for stellar in (0, 1)
        for medium in ("air", "vac")
    },
}


def read(*rows):
    return MultilevelModel(line_list=listed(*rows), table="falc").line_list


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_line(form):
    lines = read(FORMS[form])
    assert_allclose(lines.wavelength, [CENTRE], atol=6e-5)
    assert_allclose(lines.table[1:4, 0], [26, 0, -0.7])
    assert_allclose(lines.energy, LOWER, atol=0.5)
    assert_allclose([lines.natural, lines.stark], [[1e8], [10**-11.5]])
    assert_allclose(lines.van_der_waals, 1.0357 * 10**-13.5)


@pytest.mark.parametrize("text", [kurucz(), vald(1, 0)], ids=["Kurucz", "VALD"])
def test_levels_keep_their_quantum_numbers(text):
    assert_allclose(read(text).table[10:18, 0], [2, 3, 2, 1, 3, 2, 1, 1.333])


def test_upper_level_may_come_first():
    lines = read(kurucz(lower=UPPER, upper=LOWER))
    assert (lines.energy, lines.j_lower, lines.lande_lower) == (LOWER, 3, 1.333)


def test_short_form_has_only_its_effective_lande_factor():
    lines = read(vald(0, 0))
    assert lines.lande_effective == 1.666 and np.isnan(lines.table[10:18]).all()
    assert np.isnan(read(vald(0, 0).replace("1.666", "99.000")).lande_effective)


def test_files_are_joined_in_order_of_wavelength():
    names = listed(vald(0, 0), name="a"), listed(kurucz(upper=5e4), name="b")
    lines = MultilevelModel(line_list=names, table="falc").line_list
    assert_allclose(lines.wavelength, [1e7 / (5e4 - LOWER), CENTRE], atol=1e-4)
    with pytest.raises(InputError, match="names a file twice"):
        MultilevelModel(line_list=["a", "./a"], table="falc")


def test_sodium_d_takes_its_published_cross_section_from_the_tables():
    """It is 407 a0^2, and VALD packs the velocity exponent behind it."""
    d1 = {"species": 11, "lower": 0, "upper": 16956.17, "labels": ("3s 2S", "3p 2P")}
    tabled, packed = read(kurucz(**d1)), read(vald(0, 0, "Na 1", waals=407.273))
    rate, power = abo(22.99, 407, 0.273)
    assert_allclose(packed.van_der_waals, 1.0357 * rate * 1e4**power, rtol=1e-5)
    assert_allclose(tabled.van_der_waals, packed.van_der_waals, rtol=5e-3)
    assert_allclose([tabled.power, packed.power], power, atol=4e-3)


def test_unknown_damping_is_einsteins_a_and_unsolds():
    lines = read(kurucz(damping=(0, 0, 0)))
    assert_allclose(lines.natural, 6.670e13 * 10**-0.7 / 7 / CENTRE**2, rtol=1e-3)
    # The textbook's 17 C6^0.4 v^0.6, in cgs, and with binding energies in eV.
    low, high = (63738 - np.array([LOWER, UPPER])) / 8065.544
    c6, speed = 0.3e-30 * (high**-2 - low**-2), 1.46e6
    assert_allclose(lines.van_der_waals, 1.0357 * 17e-6 * c6**0.4 * speed**0.6, 0.02)
    assert lines.stark == 0


@pytest.mark.parametrize(
    ("text", "message", "count"),
    [
        (kurucz() + 2 * kurucz(species=106), "skipped 2 lines of molecules", 1),
        (kurucz() + kurucz(species=26.09), "skipped 1 line of ions that have no", 1),
        (
            vald(1, 0, "TiO 1").replace("* osc", vald(1, 0).split("Waals\n")[1] + "*"),
            "skipped 1 line of molecules",
            1,
        ),
        (
            kurucz() + kurucz(log_gf=-1) + kurucz(CENTRE),
            ":3: the line at 628.9308 nm does not match",
            3,
        ),
        (
            vald(1, 0, medium="vac", nm=IN_AIR),
            "header says vacuum, but its energies",
            1,
        ),
        (vald(0, 0).replace("were", "were NOT"), "not scaled by isotopic ratios", 1),
        (" WARNING: Output was truncated\n" + vald(0, 0), "cut this list short", 1),
    ],
    ids=range(7),
)
def test_what_is_not_taken_as_given_is_told(text, message, count):
    with pytest.warns(InputWarning, match=message):
        lines = read(text)
    assert len(lines) == count
    assert_allclose(lines.wavelength[0], CENTRE, atol=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ":1: is not a line list"),
        ("wavelength gf\n630.1 0.2\n", ":1: is not a line list"),
        (kurucz() + kurucz()[:70], ":2: this row should be a line in Kurucz's"),
        (kurucz().replace("-5.50", "-5,50"), ":1: has '-5,50' for its Stark damping"),
        (kurucz(10 * IN_AIR), "are its units right?"),
        (kurucz(log_gf=12), ":1: no line has 12 for its log gf"),
        (kurucz(species=106), "has only 1 line of molecules"),
        (vald(0, 0).replace("(A)", "(cm^-1)"), ":2: VALD's header must give"),
        (vald(0, 0).replace("-0.700,", ""), ":3: this line of VALD's should have 7"),
        (vald(0, 0, waals=7.5), ":3: no line has 7.5 for its waals"),
        (vald(0, 0).replace("'Fe 1'", "Fe"), ":3: this row should be a line of VALD's"),
        (vald(1, 0).replace("'_   Kurucz   1 wl:K14'\n", ""), "followed by three rows"),
    ],
    ids=range(12),
)
def test_fault_is_refused_with_its_row(text, message):
    with pytest.raises(InputError, match=f"lines.txt.*{re.escape(message)}"):
        read(text)


def test_folder_keeps_the_list_and_runs_again_without_the_file(command, write):
    source = write("lines.txt", kurucz() + kurucz(upper=45_401))
    write("in.nml", "&atom line_list='lines.txt' / &atmosphere table='falc' /")
    assert command("run", "in.nml", "-o", "one", "--set", "accuracy=1e-2").status == 0
    source.unlink()
    assert command("run", "one/run.nml", "-o", "two").status == 0
    one, two = (np.loadtxt(Path(each, "spectrum.dat")) for each in ("one", "two"))
    assert_allclose(one, two, rtol=0)
    _, wavelength, intensity, _ = one[one[:, 0] == 1].T
    assert intensity.min() < 0.4 * intensity.max()  # The default wavelengths show it.
    assert np.abs(wavelength - CENTRE).min() < 1e-4
