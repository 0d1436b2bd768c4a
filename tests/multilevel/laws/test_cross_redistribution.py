"""'xrd' against 'full', whose equations are the same if lower levels are Maxwellian."""

import numpy as np
import pytest
from real_atoms import SLAB, solved

from fullnlte import Atom, Collision, Level, Line

LEVELS = [Level("s", 0, 2, 1), Level("d", 14_000, 10, 1), Level("p", 45_000, 6, 1)]
SHIFTS = 1 + np.linspace(0, 30, 31) / 3e5
NM = np.append(1e7 / 45_000 * SHIFTS, 1e7 / 31_000 * SHIFTS)


def spectrum(scattering, naturals, **keys):
    lines = [
        Line("p", lower, a=a, natural=natural, reach=100, coherent=True)
        for lower, a, natural in zip("sd", (1.4e8, 6e7), naturals, strict=True)
    ]
    # The light is faint, and collisions join the lower levels far faster.
    collisions = [Collision("omega", "d", "s", 3e4), Collision("omega", "p", "s", 15)]
    atom = Atom("X", 40, 6, LEVELS, lines, [], collisions)
    return solved(3e-3, atoms=atom, scattering=scattering, **SLAB, **keys).spectrum(
        1, NM
    )


def test_atoms_that_keep_their_velocity_redistribute_as_in_full():
    full = spectrum("full", (2e8, 2e8), q_v=0)
    assert spectrum("xrd", (2e8, 2e8)) == pytest.approx(full, 6e-3, 0)
    assert np.abs(spectrum("prd", (2e8, 2e8)) / full - 1).max() > 0.2
