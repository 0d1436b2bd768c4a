import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fullnlte import InputError, InputWarning
from fullnlte.multilevel.api.atom import Atom
from fullnlte.multilevel.model.broadening import elastic_rates
from fullnlte.multilevel.model.collisions import collision_rates
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.parts import Collision, Continuum, Level, Line

TEXT = """\
# A made-up magnesium ion, with a row of each sort.
  MG
  5  4  2  0
       0.0  2.0  'S                   '  1  0
   35000.0  6.0  'P                   '  1  1
   70000.0 10.0  'P                   '  1  2
   69000.0  2.0  'S' 1 #              '  1  3   # Not in order of energy.
  121000.0  1.0  'ION'  2  4

  1 0 0.9   PRD      50 ASYMM 15 1000 ABO_EXPL 250 0.3 1 0 2.5E+08  1.0  1.17
  1 2 0.8   COMPOSIT 20 SYMM   2   60 UNSOLD   1.5 0   2 0 4.0D+08 -2e-12
    2
    0.01  0.25
   -0.01  0.75
  3 1 0.15  VOIGT    20 SYMM   2   30 BARKLEM  400 0.2 1 0 3.0e+08  0.0
  3 0 1e-8  GAUSS    20 SYMM   2    3 UNSOLD   1   0   1 0 10.0     1.0

  4 0 2e-23  3 EXPLICIT   30.0
    85.0  2.0e-23
    60.0  2.3e-23
    30.0  1.5e-23
  4 1 5e-22 10 HYDROGENIC 40.0

 TEMP 2 3000.0 10000.0
 OMEGA 0 1 15.0 17.0  (a remark)
 CH0   4 0 1e-15 2e-15
 AR85-CDI 4 0 2
   15.0  9.0  -3.6  0.3  -5.4
   65.0 37.7 -30.0 24.8 -62.0
 AR85-CEA 4 0 1.0
 SHULL82  4 0 0 1.7e5 0 0.8 2e-3 0.07 6e5 1.4e6
 AR85-CHP 4 0 1e4 3e5 7.6e-5 0 0 1.44
BURGESS 4 1 1.0
 END
Anything may follow.
"""
ODD = "S' 1 #"


def test_every_row_is_read_and_survives_conversion(write):
    atom = Atom.read(write("mg.atom", TEXT))
    assert (atom.symbol, atom.mass, atom.abundance) == ("Mg", 24.3055, 7.6)
    assert atom.levels == (
        Level("S", 0, 2, 1),
        Level("P", 35000, 6, 1),
        Level("P (3)", 70000, 10, 1),
        Level(ODD, 69000, 2, 1),
        Level("ION", 121000, 1, 2),
    )
    components = {"component_shift": (0.01, -0.01), "component_share": (0.25, 0.75)}
    resonance = {"coherent": True, "abo": (250, 0.3), "lande": 1.17}
    assert atom.lines == (
        Line("P", "S", 0.9, None, 2.5e8, 3000, (0, 1), 1, **resonance),
        Line("P (3)", "P", 0.8, None, 4e8, 180, (1.5, 2), -2e-12, **components),
        Line(ODD, "P", 0.15, None, 3e8, 90, (0, 1), abo=(400, 0.2)),
        Line(ODD, "S", 1e-8, natural=0, reach=9),
    )
    assert atom.continua == (
        Continuum("ION", "S", (30, 60, 85), (1.5e-23, 2.3e-23, 2e-23)),
        Continuum("ION", "P", edge_cross_section=5e-22, wavelength_min=40),
    )
    shells = (15, 9, -3.6, 0.3, -5.4, 65, 37.7, -30, 24.8, -62)
    assert atom.collisions == (
        Collision("omega", "P", "S", (15, 17), (3e3, 1e4)),
        Collision("ch0", "ION", "S", (1e-15, 2e-15), (3e3, 1e4)),
        Collision("ar85-cdi", "ION", "S", shells),
        Collision("ar85-cea", "ION", "S", 1),
        Collision("shull82", "ION", "S", (0, 1.7e5, 0, 0.8, 2e-3, 0.07, 6e5, 1.4e6)),
        Collision("ar85-chp", "ION", "S", (1e4, 3e5, 7.6e-5, 0, 0, 1.44)),
        Collision("burgess", "ION", "P", 1),
    )
    assert Atom.read(write("mg.nml", atom.to_namelist())) == atom


def test_file_is_known_by_its_text_however_it_was_saved(write):
    atom = Atom.read(write("mg.atom", TEXT))
    saved = TEXT.replace("\n", "\r\n").replace("0  ", "0\t").encode("utf-16")
    assert Atom.read(write("mg.txt", saved)) == atom
    assert Atom.read(write("mg.dat", atom.to_namelist())) == atom


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("  MG", "  QQ", 2, "no element"),
        ("  MG", "  CA", 30, "Na-like"),
        ("4  2  0", "4  2  1", 3, "fixed transitions"),
        ("5  4  2", "6  4  2", 10, "should be level 6 of 6"),
        ("5  4  2", "5  5  2", 18, "should be line 5 of 5"),
        ("5  4  2", "5  3  2", 16, "should be continuum 1 of 2"),
        ("5  4  2", "5  4  1", 22, "counts too low"),
        ("3 EXPLICIT", "4 EXPLICIT", 22, "should be point 4 of 4"),
        ("1 0 0.9 ", "5 0 0.9 ", 10, "no level 5"),
        ("1 0 0.9 ", "4 0 0.9 ", 10, "two stages"),
        ("0.9 ", "0,9 ", 10, "'0,9' for its f"),
        ("ABO_EXPL", "PARAMTR", 10, "PARAMTR"),
        ("3000.0 10000.0", "10000.0 3000.0", 24, "out of order"),
        (" TEMP", "#", 25, "needs a row of TEMP"),
        ("15.0 17.0", "15.0", 25, "value 2 of 2"),
        ("BURGESS", "LTDR", 33, "'LTDR' is not supported"),
        ("BURGESS 4 1 1.0", "BADNELL 4 1 2\n1e5 2e5\n1e-3", 35, "value 2 of 2"),
        ("BURGESS 4 1 1.0", "SUMMERS 2", 33, "from 0 to 1"),
        ("  MG", "  NII", 2, "may be N or Ni"),
        ("BURGESS 4", "BURGESS 2", 33, "next stage"),
        ("2e-3 0.07", "-2e-3 0.07", 31, "A_d of 'shull82'"),
        (TEXT[TEXT.index("    60.0") :], "", 19, "ends before point 2 of 3"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_fault_is_refused_with_its_line_and_cause(write, old, new, line, cause):
    assert old in TEXT
    with pytest.raises(InputError, match=rf"^mg.atom:{line}: .*{re.escape(cause)}"):
        Atom.read(write("mg.atom", TEXT.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("BARKLEM  400 0.2", "BARKLEM  1.5 0", "15: BARKLEM needs tables"),
        ("15.0 17.0", "15.0 17.0 19.0", "25: this row has over 2 values"),
        ("    85.0  2", "    850.0  2", "18: this table runs to 850 nm"),
        ("1e-8", "0", "16: this line has f = 0"),
        (" END\nAnything may follow.", "", "33: the file has no END"),
    ],
)
def test_what_is_not_taken_as_given_is_told(write, old, new, message):
    with pytest.warns(InputWarning, match=f"^mg.atom:{message}"):
        atom = Atom.read(write("mg.atom", TEXT.replace(old, new)))
    assert atom.lines[2].van_der_waals == ((1.5, 1) if "BARK" in old else (0, 1))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("  MG", "  MGII"),
        ("  MG", "  Mg_II"),
        ("1000 ABO_EXPL", "1000.0ABO_EXPL"),
        ("0.9   PRD      50 ASYMM", "0.9PRD 50ASYMM"),
        ("3 EXPLICIT", "3EXPLICIT"),
        ("4.0D+08 -2e-12", "4.0E+08-2e-12"),
        ("17.0  (a", "17.0(a"),
    ],
)
def test_spellings_that_rh_takes_mean_the_same(write, old, new):
    assert old in TEXT
    atom = Atom.read(write("mg.atom", TEXT))
    assert Atom.read(write("mg.atom", TEXT.replace(old, new))) == atom


def with_continuum(rows):
    text = TEXT.replace("5  4  2", "5  4  3")
    return text.replace("HYDROGENIC 40.0\n", f"HYDROGENIC 40.0\n{rows}\n")


def test_continuum_that_only_adds_wavelengths_changes_nothing(write):
    text = with_continuum("4 1 5e-22 2 EXPLICIT 200\n400 0\n200 0")
    assert Atom.read(write("a.atom", text)) == Atom.read(write("b.atom", TEXT))


def test_table_far_past_its_edge_keeps_its_cross_section_up_to_the_edge(write):
    text = TEXT.replace("    85.0  2.0e-23", "    300.0  0")
    table, edge = Atom.read(write("mg.atom", text)).continua[0], 1e7 / 121000
    assert table.wavelength == pytest.approx((30, 60, edge))
    assert table.cross_section[-1] / 2.3e-23 == pytest.approx((300 - edge) / 240)


def test_repeated_continuum_is_kept_beside_the_first(write):
    with pytest.warns(InputWarning, match="atom:23: .* the two rates are added"):
        atom = Atom.read(write("a.atom", with_continuum("4 1 1e-22 9 HYDROGENIC 40")))
    assert [each.edge_cross_section for each in atom.continua[1:]] == [5e-22, 1e-22]


def test_summers_holds_for_the_recombination_after_it(write):
    rows = "SUMMERS 0.5\nBADNELL 4 1 2\n1e5 2e5\n1e-3 2e-3"
    atom = Atom.read(write("mg.atom", TEXT.replace("BURGESS 4 1 1.0", rows)))
    terms = 1e5, 1e-3, 2e5, 2e-3
    assert atom.collisions[-1] == Collision("badnell", "ION", "P", terms, summers=0.5)
    assert not any(each.summers for each in atom.collisions[:-1])
    assert Atom.read(write("mg.nml", atom.to_namelist())) == atom
    atom = Atom.read(write("mg.atom", TEXT.replace(" TEMP", "SUMMERS 1\n TEMP")))
    assert [each.kind for each in atom.collisions if each.summers] == ["shull82"]


def test_ion_that_does_not_autoionise_has_no_such_rate(write):
    atom = Atom.read(write("c.atom", TEXT.replace("  MG", "  CII")))
    assert atom.symbol == "C"
    assert "ar85-cea" not in [each.kind for each in atom.collisions]


def gas_of(temperature, electrons):
    return Gas(*np.array([[temperature], [electrons], [0], [0], [0], [0]], float))


@pytest.mark.parametrize("levels", ["2 3", "3 2"])
def test_collision_takes_the_later_level_for_the_upper_as_rh_does(write, levels):
    """Level 3 has g = 2, and lies 1000 cm-1 below level 2, which has g = 10."""
    text = TEXT.replace(" CH0 ", f" CE {levels} 1e-15 1e-15\n CH0 ")
    atom = Atom.read(write("mg.atom", text))
    rates = collision_rates(atom, gas_of(1e4, 1e17))[0]
    assert rates[3, 2] == pytest.approx(1e-15 * 1e17 * 100 * 10 / 2)
    assert rates[2, 3] == pytest.approx(1e-15 * 1e17 * 100 * np.exp(0.1438777))
    assert Atom.read(write("mg.nml", atom.to_namelist())) == atom


HYDROGEN = """H
 3 1 0 0
  82258.2  8 'n=2' 0 0
 105290.5 50 'n=5' 0 1
 109677.6  1 'p'   1 2
 1 0 0.0447 VOIGT 20 SYMM 1 30 UNSOLD 0 0 0 0 1e7 0.0
 TEMP 1 5000
 CI 2 0 1e-16
 END
"""


def test_hydrogen_has_its_linear_stark_width_whatever_the_factor(write):
    def width(atom):
        return elastic_rates(atom, gas_of(1e4, 1e18))[0, 0]

    atom = Atom.read(write("h.atom", HYDROGEN))
    assert width(atom) == pytest.approx(3.2044e-4 * (25 - 4) * 1e12)  # Sutton (1978).
    assert Atom.read(write("h.nml", atom.to_namelist())) == atom
    assert width(Atom.read(write("h.atom", HYDROGEN.replace("VOIGT", "GAUSS")))) == 0
    assert width(replace(atom, lines=[Line("n=5", "n=2", f=0.0447, stark=0)])) == 0


def test_wavelength_given_twice_is_a_step(write):
    atom = Atom.read(write("mg.atom", TEXT.replace("    60.0", "    85.0")))
    assert atom.continua[0].wavelength == pytest.approx((30, 85, 85), rel=1e-7)


@settings(max_examples=300)
@given(st.integers(0, len(TEXT)), st.integers(0, 12), st.text("'#09-.e \n", max_size=3))
def test_damaged_file_ends_in_an_atom_or_an_input_error(write, at, cut, noise):
    with suppress(InputError, InputWarning):
        atom = Atom.read(write("mg.atom", TEXT[:at] + noise + TEXT[at + cut :]))
        assert Atom.read(write("mg.nml", atom.to_namelist())) == atom
