"""The kinds of scattering: each turns a radiation field into a source function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.frequencies import FrequencyGrid
from fullnlte.two_level.physics import redistribution
from fullnlte.two_level.physics.gas import Gas, Rates
from fullnlte.two_level.physics.line import Line
from fullnlte.two_level.physics.redistribution import Redistribution
from fullnlte.two_level.physics.steps import Cycle
from fullnlte.two_level.physics.transfer import Radiation
from fullnlte.two_level.physics.velocities import PanelVelocities, Velocities

_WHOLE = np.ones((1, 1))


class Emission(NamedTuple):
    source: Array  # S as [depth, x].
    n2: Array  # [depth, 1].
    vdf: Array | None = None  # n2 f2 / fM as [depth, u], where velocities are followed.


class Scatterer(Protocol):
    def source(self, radiation: Radiation, rates: Rates) -> Array:
        """S as [depth, x]."""

    def mean(self, radiation: Radiation) -> Array:
        """The light that the gas as a whole absorbs (Eq. 2), as [depth, 1]."""

    def emission(self, radiation: Radiation, rates: Rates) -> Emission:
        """S, and the state of the atoms that emit it."""


@dataclass(frozen=True)
class FiveSteps:
    """Scattering through the velocity distribution of the excited atoms."""

    velocities: Velocities
    cycle: Cycle

    def gas(self, rates: Rates) -> Gas:
        return Gas(
            rates.eps, rates.zeta, rates.planck, rates.dephasing, self.velocities
        )

    def source(self, radiation: Radiation, rates: Rates) -> Array:
        return self.cycle(radiation, self.gas(rates))[1]

    def mean(self, radiation: Radiation) -> Array:
        return self.velocities.mean(self.velocities.absorbed(radiation))

    def emission(self, radiation: Radiation, rates: Rates) -> Emission:
        vdf, source = self.cycle(radiation, self.gas(rates))
        return Emission(source, self.velocities.mean(vdf), vdf)


@dataclass(frozen=True)
class StandardForm:
    """Scattering through redistribution functions, frequency by frequency."""

    matrices: Redistribution

    def source(self, radiation: Radiation, rates: Rates) -> Array:
        matrices, weights = mixture(self.matrices, rates)
        scattered = radiation.mean @ matrices
        if len(matrices) == 1:
            return rates.excitation(scattered[0])
        return rates.excitation(np.einsum("dt,tdx->dx", weights, scattered))

    def mean(self, radiation: Radiation) -> Array:
        return radiation.mean @ self.matrices.complete[:, :1]

    def emission(self, radiation: Radiation, rates: Rates) -> Emission:
        n2 = rates.excitation(self.mean(radiation))
        return Emission(self.source(radiation, rates), n2)


def mixture(matrices: Redistribution, rates: Rates) -> tuple[Array, Array]:
    """The fewest matrices[term, x', x], and weights[depth, term]: 1 for a lone one."""
    if isinstance(rates.zeta, np.ndarray):
        return np.array(matrices), rates.fates()
    if not (rates.zeta or rates.dephasing):
        return matrices.undisturbed[None], _WHOLE
    return np.tensordot(rates.fates(), np.array(matrices), 1), _WHOLE


def _partial(grid: FrequencyGrid, line: Line) -> Redistribution:
    complete = redistribution.complete(grid, line)
    if line.damping:
        return PanelVelocities(grid, line).redistribution._replace(complete=complete)
    sharp = redistribution.sharp(grid)
    return Redistribution(sharp, sharp, complete)


def _complete(grid: FrequencyGrid, line: Line) -> Redistribution:
    complete = redistribution.complete(grid, line)
    return Redistribution(complete, complete, complete)


# Every kind but 'full'. Monochromatic scattering is complete, on one frequency.
STANDARD_KINDS: dict[str, Callable[[FrequencyGrid, Line], Redistribution]] = {
    "prd": _partial,
    "crd": _complete,
    "monochromatic": _complete,
}
