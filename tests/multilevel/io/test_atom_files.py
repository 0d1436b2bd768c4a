import dataclasses
import pickle
import re
from contextlib import suppress

import f90nml
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fullnlte import InputError, InputWarning
from fullnlte.formats import shipped
from fullnlte.multilevel.api.atom import Atom
from fullnlte.multilevel.model.parts import Collision, Continuum, Level, Line

SHIPPED = shipped.inputs("atoms")
TEXT = """\
&element symbol='MG', mass=24.3, abundance=7.6 /
&level name='s', energy=0, g=2, stage=1 /
&level name='p', energy=35760, g=4, stage=1 /
&level name='ion', energy=121267, g=1, stage=2 /
&line upper='p', lower='s', f=0.62,
    van_der_waals=1,0, stark=1, coherent=F /
&continuum upper='ion', lower='s', wavelength=85, 60, 30,
    cross_section=1e-23, 2e-23, 3e-23 /
&collision kind='omega', upper='p', lower='s',
    temperature=3000,5000, 10000, value=10, 11, 12 /
"""
ATOM = Atom(
    "Mg",
    24.3,
    7.6,
    levels=[Level("s", 0, 2, 1), Level("p", 35760, 4, 1), Level("ion", 121267, 1, 2)],
    lines=[Line("p", "s", f=0.62, van_der_waals=[1, 0], stark=1)],
    continua=[Continuum("ion", "s", np.array([30, 60, 85]), [3e-23, 2e-23, 1e-23])],
    collisions=[Collision("omega", "p", "s", [10, 11, 12], [3e3, 5e3, 1e4])],
)


def test_file_gives_the_atom_that_python_builds(write):
    atom = Atom.read(write("mg.nml", TEXT))
    assert atom == ATOM == pickle.loads(pickle.dumps(atom))
    assert len({atom, ATOM, dataclasses.replace(atom, abundance=7)}) == 2
    assert repr(atom) == "<Atom Mg: 3 levels, 1 line, 1 continuum, 1 collision>"


def test_atom_does_not_follow_the_lists_that_it_was_made_from():
    values, levels = np.array([1.0, 2.0]), list(ATOM.levels)
    collisions = [Collision("rate", "p", "s", values, [1e3, 1e4])]
    atom = dataclasses.replace(ATOM, levels=levels, collisions=collisions)
    values[0] = 9
    levels.pop()
    assert (atom.collisions[0].value, len(atom.levels)) == ((1, 2), 3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        atom.mass = 1


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_atom_reads_as_f90nml_reads_it_and_survives_a_write(write, name):
    atom, theirs = Atom.read(name), f90nml.read(SHIPPED[name])
    for group, parts in (
        ("level", atom.levels),
        ("line", atom.lines),
        ("continuum", atom.continua),
        ("collision", atom.collisions),
    ):
        for part, keys in zip(parts, theirs.get(group, []), strict=True):
            for key, value in keys.items():
                assert np.array_equal(np.ravel(getattr(part, key)), np.ravel(value))
    assert Atom.read(write("copy.nml", atom.to_namelist())) == atom


@given(
    st.text("ab1 '\"/!&=,’é", min_size=1, max_size=30).filter(str.strip),
    st.floats(1e3, 1e5),
    st.lists(st.floats(0, 1e30), min_size=1, max_size=30),
)
def test_any_name_and_number_survive_a_write(write, name, energy, values):
    levels = [Level(name, energy, 3), Level("ground", 0, 1)]
    table = Collision(
        "rate", name, "ground", values, 1e3 * np.arange(len(values)) + 1e3
    )
    atom = Atom("X", 1, 0, levels, [Line(name, "ground", a=1, natural=0)], [], [table])
    assert Atom.read(write("x.nml", atom.to_namelist())) == atom


def test_level_may_be_split_into_two_of_the_same_energy():
    levels = [Level("a", 0, 1), Level("b", 0, 1), Level("c", 2e4, 3)]
    lines = [Line("c", "a", a=1e7), Line("c", "b", a=1e7)]
    atom = Atom("X", 1, 12, levels, lines, collisions=[Collision("rate", "a", "b", 1)])
    assert atom.collisions[0].value == (1,)


EXTRA = "value=10, 11, 12 /\n"
LEVEL = "&level name='{}', energy={}, g=1, stage=1 /\n"
PAIR = EXTRA + LEVEL.format("d", 7e4) + LEVEL.format("f", 9e4)
EDGE = "edge_cross_section={}, wavelength_min={}"
TABLE = "wavelength=85, 60, 30,\n    cross_section=1e-23, 2e-23, 3e-23"


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("&element", "!", 1, "there is no &element"),
        ("mass=24.3,", "", 1, "&element needs mass"),
        ("7.6", "4e-5", 1, "looks like N/N_H"),
        ("'MG'", "'../Mg'", 1, "an element's symbol"),
        ("'MG'", "'H'", 4, "H has no stage 2"),
        (EXTRA, EXTRA + "&element symbol='H' /", 11, "one atom"),
        ("&line", "&lien", 5, "did you mean 'line'"),
        ("f=0.62", "f=0.62, wavelength=279.6", 5, "energies of its levels"),
        ("stark", "strak", 6, "did you mean 'stark'"),
        ("name='p'", "name='s'", 3, "'s' is used twice"),
        ("g=4", "g=0", 3, "g is 0"),
        ("121267", "15.04", 4, "1 eV is"),
        ("35760", "4.43", 3, "looks like eV"),
        ("121267", "0", 4, "one zero for all stages"),
        ("upper='p', lower='s', f", "upper='s', lower='p', f", 5, "swap them"),
        ("upper='p', lower='s', f", "upper='ion', lower='s', f", 5, "two stages"),
        ("upper='p', lower='s', f", "upper='q', lower='s', f", 5, "no level"),
        ("upper='p', lower='s', f", "upper='s', lower='s', f", 5, "to itself"),
        ("35760", "0", 5, "same energy"),
        ("35760", "130000", 6, "lowest level of stage 2"),
        ("f=0.62", "f=0.62, a=2e8", 5, "either f or a"),
        ("f=0.62", "f=-0.2", 5, "f is -0.2"),
        ("f=0.62", "f=0.62, reach=3e6", 5, "reach is 3000000"),
        ("f=0.62", "f=0.62, abo=246, 0.3", 6, "abo replaces"),
        ("waals=1,0", "waals=1", 6, "two factors"),
        ("stark=1", "stark=1, component_shift=0, component_share=0.5", 6, "add up"),
        (EXTRA, EXTRA + "&line upper='p', lower='s', a=1 /", 11, "given twice"),
        ("upper='ion'", "upper='p'", 7, "must end in stage 2"),
        ("85, 60, 30", "850, 600, 300", 7, "ångströms"),
        ("85, 60, 30", "850, 600, 30", 7, "ångströms"),
        ("85, 60, 30", "60, 85, 30", 7, "out of order"),
        ("85, 60, 30", "85, 60", 8, "as many"),
        ("1e-23, 2e-23, 3e-23", "1e-19, 2e-19, 3e-19", 8, "cm²"),
        ("1e-23, 2e-23, 3e-23", "0.1, 0.2, 0.3", 8, "1 Mb"),
        ("1e-23, 2e-23, 3e-23", "3*0", 4, "no transition reaches"),
        (TABLE, EDGE.format(1e-23, 300), 7, "ångströms"),
        (TABLE, EDGE.format(6e-18, 30), 7, "cm²"),
        (TABLE, "edge_cross_section=1e-23", 7, "needs either"),
        ("'omega'", "'omgea'", 9, "did you mean 'omega'"),
        ("'omega'", "'burgess'", 10, "takes no temperature"),
        ("3000,5000, 10000", "3.5, 3.7, 4", 10, "lg T or eV"),
        ("3000,5000, 10000", "5000, 3000, 1e4", 10, "out of order"),
        ("temperature=3000,5000, 10000,", "", 10, "as many"),
        ("value=10", "value=-10", 10, "cannot be negative"),
        (EXTRA, PAIR, 11, "no transition reaches the level 'd'"),
        (EXTRA, PAIR + "&line upper='f', lower='d', a=1 /", 11, "from 's' to 'd'"),
        (
            "&continuum upper='ion', lower='s', " + TABLE,
            "&collision kind='ch+', upper='ion', lower='s', value=1e-15",
            4,
            "from 'ion' to 's'",
        ),
        (EXTRA, EXTRA + "".join(LEVEL.format(i, i) for i in range(400)), 308, "300"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_fault_is_refused_with_its_line_and_cause(write, old, new, line, cause):
    assert old in TEXT
    with pytest.raises(InputError, match=rf"^mg.nml:{line}: .*{re.escape(cause)}"):
        Atom.read(write("mg.nml", TEXT.replace(old, new)))


def test_energies_in_electronvolts_are_refused_without_a_second_stage():
    levels = [Level("1", 0, 2), Level("2", 10.2, 8)]
    with pytest.raises(InputError, match="looks like eV"):
        Atom("H", 1, 12, levels, [Line("2", "1", a=4.7e8)])
    fine_structure = [Level("1", 0, 2, 1), Level("2", 63.4, 4, 1)]
    assert Atom("C", 12, 8.4, fine_structure, [Line("2", "1", a=2.3e-6)]).symbol == "C"


def test_doubtful_input_is_read_with_a_warning(write):
    twice = TEXT + "&collision kind='omega', upper='p', lower='s', value=1 /"
    with pytest.warns(InputWarning, match="mg.nml:11: .* rates are added"):
        Atom.read(write("mg.nml", twice))
    # The edge is at 300 nm in vacuum, and 299.913 nm in air.
    in_air = TEXT.replace("121267", "69093.333").replace("=85,", "=299.913,")
    with pytest.warns(InputWarning, match="mg.nml:7: .* in air"):
        Atom.read(
            write("mg.nml", in_air.replace("'ion', lower='s'", "'ion', lower='p'"))
        )


def test_unknown_name_lists_or_suggests_the_shipped_atoms():
    with pytest.raises(InputError, match="did you mean 'ca_ii'"):
        Atom.read("caii")
    with pytest.raises(InputError, match="the shipped atoms are ca_ii, h_4"):
        Atom.read("~nobody_at_all/iron.atom")
    with pytest.raises(InputError, match=r"a list of fullnlte\.Level"):
        Atom("X", 1, 12, [("1", 0, 2), ("2", 1e4, 2)])


@settings(max_examples=300)
@given(
    st.integers(0, len(TEXT)), st.integers(0, 12), st.text("&/=,'*0-.e\n", max_size=3)
)
def test_damaged_file_ends_in_an_atom_or_an_input_error(write, at, cut, noise):
    with suppress(InputError, InputWarning):
        atom = Atom.read(write("mg.nml", TEXT[:at] + noise + TEXT[at + cut :]))
        assert Atom.read(write("again.nml", atom.to_namelist())) == atom
