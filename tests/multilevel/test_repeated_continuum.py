from dataclasses import replace

from numpy.testing import assert_allclose
from real_atoms import SLAB, small_atom, solved


def test_two_halves_of_a_continuum_give_the_whole():
    whole = small_atom()
    half = replace(whole.continua[0], edge_cross_section=1e-23)
    halves = replace(whole, continua=[half, half, whole.continua[1]])
    one, other = (
        solved(atoms=atom, scattering="crd", t_top=9000, **SLAB)
        for atom in (whole, halves)
    )
    assert_allclose(other.populations("X", 0), one.populations("X", 0), rtol=2e-3)
    assert_allclose(other.spectrum(1, 100), one.spectrum(1, 100), rtol=2e-3)
