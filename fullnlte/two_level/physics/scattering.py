"""The kinds of scattering: each turns a radiation field into a source function."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.frequencies import FrequencyGrid
from fullnlte.two_level.physics import redistribution, steps
from fullnlte.two_level.physics.gas import Gas, Rates
from fullnlte.two_level.physics.line import Line
from fullnlte.two_level.physics.redistribution import Redistribution
from fullnlte.two_level.physics.steps import Cycle
from fullnlte.two_level.physics.transfer import Radiation
from fullnlte.two_level.physics.velocities import MoreAtoms, PanelVelocities, Velocities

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
        return Gas.of(rates, self.velocities)

    def source(self, radiation: Radiation, rates: Rates) -> Array:
        return self.cycle(radiation, self.gas(rates))[1]

    def mean(self, radiation: Radiation) -> Array:
        return self.velocities.mean(self.velocities.absorbed(radiation))

    def emission(self, radiation: Radiation, rates: Rates) -> Emission:
        vdf, source = self.cycle(radiation, self.gas(rates))
        return Emission(source, self.velocities.mean(vdf), vdf)

    def vdf_of(self, j12: Array, radiation: Radiation, rates: Rates) -> Array:
        """n2 f2 / fM of atoms that absorb j12[depth, atom], as in one direction."""
        gas = self.gas(rates)
        if self.cycle is steps.cycle:
            return steps.excited_vdf(j12, self.mean(radiation), gas)
        more = replace(gas, velocities=MoreAtoms(self.velocities, j12))
        return self.cycle(radiation, more)[0][:, -j12.shape[1] :]

    def treats_atoms_alike(self, radiation: Radiation, rates: Rates) -> bool:
        """Whether the cycle's f2 follows from each atom's J12, as `vdf_of` needs."""
        if self.cycle is steps.cycle:
            return True
        vdf = self.cycle(radiation, self.gas(rates))[0]
        j12 = self.velocities.absorbed(radiation)
        return self.gives(vdf[:, :0:-1], j12[:, :0:-1], radiation, rates)

    def gives(self, vdf: Array, j12: Array, radiation: Radiation, rates: Rates) -> bool:
        """Whether `vdf_of` finds this vdf[depth, atom] for atoms that absorb j12."""
        try:
            again = self.vdf_of(j12, radiation, rates)
            return np.allclose(again, vdf, 1e-9, 1e-14 * np.abs(vdf).max())
        except ValueError, IndexError:  # It counts on the number of speeds.
            return False


@dataclass(frozen=True)
class StandardForm:
    """Scattering through redistribution functions, frequency by frequency."""

    matrices: Redistribution

    def source(self, radiation: Radiation, rates: Rates) -> Array:
        return rates.excitation(Mixture.of(self.matrices, rates)(radiation.mean))

    def mean(self, radiation: Radiation) -> Array:
        return np.asarray(radiation.mean @ self.matrices.complete[:, :1])

    def emission(self, radiation: Radiation, rates: Rates) -> Emission:
        n2 = rates.excitation(self.mean(radiation))
        return Emission(self.source(radiation, rates), n2)


@dataclass(frozen=True)
class Mixture:
    """The redistribution at each depth, in the fewest matrices."""

    matrices: Array  # [term, x', x]
    weights: Array  # [depth, term], or 1 for a lone matrix.

    @classmethod
    def of(cls, matrices: Redistribution, rates: Rates) -> Mixture:
        if isinstance(rates.zeta, np.ndarray):
            return cls(np.array(matrices), rates.fates())
        if not (rates.zeta or rates.dephasing):
            return cls(matrices.undisturbed[None], _WHOLE)
        fates = zip(rates.fates()[0].tolist(), matrices, strict=True)
        mixed = sum(weight * matrix for weight, matrix in fates if weight)
        return cls(np.asarray(mixed)[None], _WHOLE)

    def __call__(self, mean: Array) -> Array:
        """The scattered light, as [depth, x], from J[depth, x']."""
        if len(self.matrices) == 1:
            return np.asarray(mean @ self.matrices[0])
        return np.asarray(np.einsum("dt,tdx->dx", self.weights, mean @ self.matrices))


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
