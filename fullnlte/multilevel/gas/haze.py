"""The line haze: a mean opacity for the Sun's weak lines, from 152 to 500 nm.

Like the factors of Bruls, Rutten & Shchukina (1992, A&A 265, 237), it is fitted to the
Sun. It goes with the density of neutral iron, whose lines make most of it, and so it
fades in the chromosphere and in clouds. instruments/fit_haze.py finds the numbers.
"""

from collections.abc import Sequence

import numpy as np

from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.gas.continuum import Terms, neutral_iron
from fullnlte.multilevel.model.gas import Gas
from fullnlte.numerics.arrays import Array

# The cross-section is 0 at the first and last of these, in nm, and linear between them.
KNOTS = (152.0, 165.0, 190.0, 215.0, 250.0, 285.0, 320.0, 385.0, 440.0, 500.0)
# In m², for each atom.
SOLAR = (3e-22, 1e-22, 5.3e-23, 7.7e-23, 3.5e-23, 2.1e-23, 1.9e-23, 6.5e-24)
KINKS = NM_HZ / np.array(KNOTS)


def weak_lines(
    gas: Gas, frequency: Array, metallicity: float, cross_sections: Sequence[float]
) -> Terms:
    cross_section = np.interp(NM_HZ / frequency, KNOTS, [0, *cross_sections, 0])
    return Terms(neutral_iron(gas, metallicity)[None], cross_section[None])
