import numpy as np
import pytest
from numpy.testing import assert_allclose

from fullnlte import Atom, InputWarning
from fullnlte.multilevel.model.barklem import abo_parameters
from fullnlte.multilevel.model.transitions import einstein_a

SODIUM = """NA
 3 1 1 0
     0.000 2 'NA I 2P6 3S 2SE     ' 0 0
 16956.172 2 'NA I 2P6 3P 2PO 1   ' 0 1
 41450.000 1 'NA II 2P6 1SO       ' 1 2
 1 0 0.32 VOIGT 50 ASYMM 10 500 BARKLEM 1 0 1 0 6.2e7 1
 2 0 1e-23 10 HYDROGENIC 100
END
"""


@pytest.mark.parametrize(
    ("orbital", "effective", "known"),
    [
        ([0, 1], [1.0, 1.3], [126, 0.268]),  # The tables' corners.
        ([1, 0], [3.0, 3.0], [1446, 0.269]),
        ([2, 1], [4.0, 1.3], [2140, None]),
        ([2, 3], [2.3, 3.4], [873, None]),
    ],
)
def test_tables_are_met_at_their_knots(orbital, effective, known):
    sigma, alpha = abo_parameters(np.c_[orbital], np.c_[effective])[:, 0]
    assert_allclose([sigma, alpha], [known[0], known[1] or alpha])


def test_there_is_no_value_beyond_the_tables():
    orbital = np.array([[0, 0, 0, 3, np.nan], [1, 1, 2, 4, 1]])
    effective = np.array([[0.9, 2, 2, 4, 2], [2, 3.1, 3, 5, 2]])
    assert np.isnan(abo_parameters(orbital, effective)).all()


def test_barklem_line_takes_its_cross_section_from_the_tables(write):
    [line] = Atom.read(write("na.atom", SODIUM)).lines
    assert_allclose(line.abo[0], 407, rtol=3e-3)  # As published for the D lines.
    assert line.van_der_waals == (0, 1)
    with pytest.warns(InputWarning, match="Unsöld's broadening is used for 1 of"):
        [line] = Atom.read(write("na.atom", SODIUM.replace("2PO", "2DE"))).lines
    assert line.abo is None and line.van_der_waals == (1, 1)


@pytest.mark.parametrize(
    ("name", "upper", "rate"),
    [
        ("he", "2p_3P0", 1.022e7),
        ("he", "2p_3P2", 1.022e7),
        ("he", "3s_3S", 2.785e7),
        ("he", "II_3d", 1.035e9),
        ("na_i", "3p3", 6.16e7),
        ("mg_ii_11", "3d5", 4.8e8),
    ],
)
def test_shipped_levels_decay_at_their_known_rates(name, upper, rate):
    atom = Atom.read(name)
    own = sum(einstein_a(atom, line) for line in atom.lines if line.upper == upper)
    assert_allclose(own, rate, rtol=0.02)
