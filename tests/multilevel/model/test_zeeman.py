"""Zeeman patterns, and the keys that give them."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fullnlte import Atom, InputError, Level
from fullnlte.multilevel.model.zeeman import anomalous, pattern_of, triplet

RH_ATOM = """\
  FE
  4  3  0  0
      0.0  3.0  'FE I 4P 5PO 1       '  0  0
  15900.0  1.0  'FE I 5S 5DE 0       '  0  1
  16000.0 25.0  'FE I 5S 5DE         '  0  2
  17000.0  3.0  'FE I 5S 5D          '  0  3
  1 0 0.1 VOIGT 20 SYMM 2 30 UNSOLD 0 0 0 0 1e8 0 0.0
  2 0 0.1 VOIGT 20 SYMM 2 30 UNSOLD 0 0 0 0 1e8 0 1.5
  3 0 0.1 VOIGT 20 SYMM 2 30 UNSOLD 0 0 0 0 1e8 0 (no parity)
 END
"""


def moment(pattern, q, power):
    return sum(it.strength * it.shift**power for it in pattern if it.q == q)


@pytest.mark.parametrize("lower", [0.5, 1, 2.5, 4])
@pytest.mark.parametrize("step", [-1, 0, 1])
def test_moments_of_a_pattern_are_those_of_the_closed_forms(lower, step):
    """Landi Degl'Innocenti & Landolfi (2004), sections 3.3 and 9.6."""
    upper, one, two = abs(lower + step), 1.3, 0.4
    pattern = anomalous(lower, one, upper, two)
    s, d = (upper * (upper + 1) + sign * lower * (lower + 1) for sign in (1, -1))
    effective = (one + two) / 2 + (two - one) * d / 4
    second = effective**2 - (one - two) ** 2 * (16 * s - 7 * d**2 - 4) / 80
    for q in (-1, 0, 1):
        assert_allclose(moment(pattern, q, 0), 1)
        assert_allclose(moment(pattern, q, 1), q * effective, atol=1e-11)
    assert_allclose(moment(pattern, 1, 2) - moment(pattern, 0, 2), second)


@pytest.mark.parametrize(
    ("name", "factors"),
    [
        ("ca_ii", [4 / 3, 7 / 6, 5 / 6, 16 / 15, 1.1]),
        ("mg_ii", [4 / 3, 7 / 6]),
        ("h_4", np.ones(3)),
        ("h_6", np.ones(10)),
    ],
)
def test_shipped_lines_have_their_known_effective_factors(name, factors):
    atom = Atom.read(name)
    assert_allclose([moment(pattern_of(atom, it), 1, 1) for it in atom.lines], factors)


def test_rh_labels_give_patterns_that_survive_conversion(write):
    atom = Atom.read(write("fe.atom", RH_ATOM))
    assert [level.term for level in atom.levels] == ["5P", "5D", None, None]
    found = [pattern_of(atom, line) for line in atom.lines]
    assert found == [triplet(2.5), triplet(1.5), None]
    assert Atom.read(write("fe.nml", atom.to_namelist())) == atom


def test_factor_of_a_level_replaces_its_terms_and_a_lines_replaces_both(write):
    atom = Atom.read(write("fe.atom", RH_ATOM))
    atom = replace(
        atom, levels=[replace(atom.levels[0], lande=2.487), *atom.levels[1:]]
    )
    assert pattern_of(atom, atom.lines[0]) == triplet(2.487)
    assert pattern_of(atom, replace(atom.lines[0], lande=0)) == triplet(0)


@pytest.mark.parametrize(("lower", "upper"), [(0, 0), (0.5, 2.5), (1, 1.5)])
def test_levels_that_no_dipole_joins_have_no_pattern(lower, upper):
    assert anomalous(lower, 1, upper, 1) is None


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"g": 10, "term": "2D"}, "has g = 4 or 6"),
        ({"g": 5, "term": "2d"}, "has g = 4 or 6"),
        ({"g": 6, "term": "2D5/2"}, "such as '2D'"),
        ({"g": 2.5, "lande": 1}, "2J \\+ 1"),
        ({"g": 2, "lande": 2002}, "from -20 to 20"),
    ],
)
def test_level_that_cannot_split_so_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        Level("a", 0, **keys)
