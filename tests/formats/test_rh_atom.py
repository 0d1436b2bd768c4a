import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fullnlte import InputError, InputWarning
from fullnlte.multilevel.api.atom import Atom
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
    assert atom.lines == (
        Line(
            "P", "S", 0.9, None, 2.5e8, 3000, (0, 1), 1, coherent=True, abo=(250, 0.3)
        ),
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
        ("BURGESS", "BADNELL", 33, "'BADNELL' is not supported"),
        ("BURGESS 4 1", "SUMMERS", 33, "'SUMMERS' is not supported"),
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
        ("1e-8", "0", "16: this line has f = 0"),
        (" END\nAnything may follow.", "", "33: the file has no END"),
    ],
)
def test_what_is_not_taken_as_given_is_told(write, old, new, message):
    with pytest.warns(InputWarning, match=f"^mg.atom:{message}"):
        atom = Atom.read(write("mg.atom", TEXT.replace(old, new)))
    assert atom.lines[2].van_der_waals == ((1.5, 1) if "BARK" in old else (0, 1))


def test_wavelength_given_twice_is_a_step(write):
    atom = Atom.read(write("mg.atom", TEXT.replace("    60.0", "    85.0")))
    assert atom.continua[0].wavelength == pytest.approx((30, 85, 85), rel=1e-7)


@settings(max_examples=300)
@given(st.integers(0, len(TEXT)), st.integers(0, 12), st.text("'#09-.e \n", max_size=3))
def test_damaged_file_ends_in_an_atom_or_an_input_error(write, at, cut, noise):
    with suppress(InputError, InputWarning):
        atom = Atom.read(write("mg.atom", TEXT[:at] + noise + TEXT[at + cut :]))
        assert Atom.read(write("mg.nml", atom.to_namelist())) == atom
