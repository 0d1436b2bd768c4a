"""The paper's five steps, from which to build a `cycle` for `fullnlte.solve`."""

from fullnlte.numerics.arrays import Array
from fullnlte.two_level.physics.gas import Gas
from fullnlte.two_level.physics.steps import (
    Cycle,
    cycle,
    emission_profile,
    excited_vdf,
    maxwellian_mean,
    scattering_integral,
    source_function,
)
from fullnlte.two_level.physics.transfer import Radiation

__all__ = [
    "Array",
    "Cycle",
    "Gas",
    "Radiation",
    "cycle",
    "emission_profile",
    "excited_vdf",
    "maxwellian_mean",
    "scattering_integral",
    "source_function",
]
