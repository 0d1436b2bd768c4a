"""The paper's five steps, from the radiation field to a new source function.

n2 cancels between steps 3 and 5, so it is carried as a factor and never divided
by. That keeps the cycle linear, so that method='ali' can iterate these five steps
as one matrix. To change them, pass a cycle of your own to `solve`.

With emission='directional' nothing is averaged over directions. J12 and f2 then gain a
first axis for those of the atoms, and S one for those of the rays.
"""

from collections.abc import Callable

from fullnlte.numerics.arrays import Array
from fullnlte.two_level.physics.gas import Gas
from fullnlte.two_level.physics.transfer import Radiation

Cycle = Callable[[Radiation, Gas], tuple[Array, Array]]


def scattering_integral(radiation: Radiation, gas: Gas) -> Array:
    """Step 1 (Eqs. 1, 6): the light that an atom absorbs, J12, as [depth, u]."""
    return gas.velocities.absorbed(radiation)


def maxwellian_mean(j12: Array, gas: Gas) -> Array:
    """Step 2 (Eq. 2): the mean of J12 over the absorbing atoms, as [depth, 1]."""
    return gas.velocities.mean(j12)


def excited_vdf(j12: Array, mean_j12: Array, gas: Gas) -> Array:
    """Step 3 (Eq. 3): n2 f2 / fM, as [depth, u]."""
    local = (gas.zeta * gas.excitation(mean_j12) + gas.excitation(j12)) / (1 + gas.zeta)
    return gas.stream(local)


def emission_profile(
    vdf: Array, mean_j12: Array, radiation: Radiation, gas: Gas
) -> Array:
    """Step 4 (Eqs. 4, 5): n2 (psi - phi) / phi, as [depth, x].

    This is how far emission departs from absorption: zero for Maxwellian atoms.
    """
    departure = gas.velocities.emitted(vdf - gas.excitation(mean_j12))
    if gas.velocities.coherence is not None:
        weight = gas.undisturbed * (1 - gas.eps)
        departure += weight * gas.velocities.coherent(radiation)
    return departure


def source_function(departure: Array, mean_j12: Array, gas: Gas) -> Array:
    """Step 5 (Eq. 7): S = n2 psi / phi, as [depth, x]."""
    return gas.excitation(mean_j12) + departure


def cycle(radiation: Radiation, gas: Gas) -> tuple[Array, Array]:
    """Steps 1 to 5: n2 f2 / fM as [depth, u], and S as [depth, x]."""
    j12 = scattering_integral(radiation, gas)
    mean_j12 = maxwellian_mean(j12, gas)
    vdf = excited_vdf(j12, mean_j12, gas)
    departure = emission_profile(vdf, mean_j12, radiation, gas)
    return vdf, source_function(departure, mean_j12, gas)
