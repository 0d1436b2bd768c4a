"""The integrals over the atoms' velocities that steps 1, 2 and 4 call for.

Speeds share the grid of frequencies. Each rule maps a constant to itself.
"""

from typing import Protocol

import numpy as np

from fullnlte import kernels
from fullnlte.kernels._sharp import sharp_matrices
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.frequencies import FrequencyGrid, Panels, UniformGrid, normalised
from fullnlte.two_level.physics import redistribution
from fullnlte.two_level.physics.line import GAUSSIAN_CUTS, SQRT_PI, Line
from fullnlte.two_level.physics.transfer import Directions, Radiation

_TO_THE_END = np.append(GAUSSIAN_CUTS, np.inf)


class Velocities(Protocol):
    # R_II-A - R_III-A as [x', x]: what an atom's speed alone does not tell of its
    # emission. None for a sharp level.
    coherence: Array | None

    def absorbed(self, radiation: Radiation) -> Array:
        """Eqs. 1 and 6: J12 as [depth, u]."""

    def mean(self, values: Array) -> Array:
        """Eq. 2: the Maxwellian mean of values[depth, u], as [depth, 1]."""

    def emitted(self, vdf: Array) -> Array:
        """Eq. 5: psi / phi as [depth, x], from f2 / fM as [depth, u]."""

    def coherent(self, radiation: Radiation) -> Array:
        """The light that `coherence` scatters, as [depth, x]."""
        assert self.coherence is not None
        return np.asarray(radiation.mean @ self.coherence)


def maxwellian(u: Array) -> Array:
    """4 pi u^2 fM, the distribution of speeds."""
    return 4 / SQRT_PI * u * u * np.exp(-u * u)


def maxwellian_weights(grid: FrequencyGrid, power: int = 0) -> Array:
    """[u, 1]: the weights of a mean over u^power times the Maxwellian."""
    return normalised(
        grid.integrals(
            lambda _, u: maxwellian(u) * u**power, np.zeros(1), GAUSSIAN_CUTS[None]
        )
    )


class PaperVelocities(Velocities):
    """The published quadratures: rays against atoms, then trapezoids in u."""

    coherence: Array | None = None

    def __init__(self, grid: UniformGrid, directions: Directions, n_phi: int) -> None:
        self._grid, self._directions, self._n_phi = grid, directions, n_phi
        self._mu = np.concatenate([-directions.mu, directions.mu])
        self._weights = np.tile(directions.weights / 2, 2)

    def directional(self, intensity: Array, u: Array, mu_u: Array) -> Array:
        """Eqs. 1 and 9: J12 as [depth, u, mu_u], from I[depth, 2, mu, x]."""
        rays = intensity.reshape(len(intensity), self._mu.size, -1)
        return kernels.directional_j12(
            rays, self._grid.step, self._mu, self._weights, self._n_phi, u, mu_u
        )

    def absorbed(self, radiation: Radiation) -> Array:
        assert radiation.intensity is not None
        # J12 is even in mu_u, as I is in x: one hemisphere of atoms stands for both.
        j12 = self.directional(
            radiation.intensity, self._grid.nodes, self._directions.mu
        )
        return np.asarray(j12 @ self._directions.weights)

    def mean(self, values: Array) -> Array:
        values = np.ascontiguousarray(values)
        return kernels.maxwellian_mean(values, self._grid.nodes)[:, None]

    def emitted(self, vdf: Array) -> Array:
        return kernels.emission_integral(np.ascontiguousarray(vdf), self._grid.nodes)


class PanelVelocities(Velocities):
    """The same integrals as matrices, exact for the grid's own polynomials."""

    def __init__(self, grid: FrequencyGrid, line: Line) -> None:
        assert isinstance(grid, Panels)
        self.absorption, self._maxwellian, self.emission = (
            _broadened_matrices(grid, line) if line.damping else _sharp_matrices(grid)
        )
        dephased = self.absorption @ self.emission
        undisturbed = redistribution.broadened(grid, line) if line.damping else dephased
        self.coherence = undisturbed - dephased if line.damping else None
        self.profile_weights = self.absorption @ self._maxwellian  # [x, 1]
        # The five steps, multiplied out into the standard form.
        self.redistribution = redistribution.Redistribution(
            undisturbed, dephased, self.profile_weights.repeat(len(dephased), axis=1)
        )

    def absorbed(self, radiation: Radiation) -> Array:
        return np.asarray(radiation.mean @ self.absorption)

    def mean(self, values: Array) -> Array:
        return np.asarray(values @ self._maxwellian)

    def emitted(self, vdf: Array) -> Array:
        return np.asarray(vdf @ self.emission)


class MoreAtoms(Velocities):
    """Other atoms beside those of a rule, whose J12 is known. They emit nothing.

    A cycle that treats all speeds alike gives their f2 in its last columns.
    """

    def __init__(self, rule: Velocities, j12: Array) -> None:
        self._rule, self._j12, self._own = rule, j12, slice(-j12.shape[1])
        self.coherence = rule.coherence

    def absorbed(self, radiation: Radiation) -> Array:
        return np.hstack([self._rule.absorbed(radiation), self._j12])

    def mean(self, values: Array) -> Array:
        return self._rule.mean(values[:, self._own])

    def emitted(self, vdf: Array) -> Array:
        return self._rule.emitted(vdf[:, self._own])


def absorption_matrix(grid: FrequencyGrid, line: Line, u: Array) -> Array:
    """Step 1 as [x, u]: the mean of J from 0 to u or, with damping, over A(u, x)."""
    cuts = np.zeros((u.size, 2))
    if line.damping:
        cuts[:, 1] = np.inf
        cuts = np.sort(np.hstack([cuts, line.edge_cuts(u, 64)]))
        return normalised(grid.integrals(line.atom_profile, u, cuts))
    cuts[:, 1] = np.maximum(u, 1e-9)
    return normalised(grid.integrals(lambda _, x: np.ones(1), u, cuts))


def _sharp_matrices(grid: Panels) -> tuple[Array, Array, Array]:
    """Steps 1, 2 and 4, from integrals between each speed and the next."""
    u, n = grid.nodes, grid.nodes.size
    cuts = np.minimum(np.hypot(u[:-1, None], _TO_THE_END), u[1:, None])
    row, v, weights = grid.laid_rule(cuts)
    emitting = 2 * v * np.exp((u[row] - v) * (u[row] + v)) * weights
    pieces = grid.basis.project(
        np.concatenate([v, v, v], axis=1),
        np.concatenate([weights, emitting, v * emitting], axis=1),
        np.concatenate([row, row + n, row + 2 * n]),
        3 * n,
    )
    return sharp_matrices(pieces, u)


def _broadened_matrices(grid: Panels, line: Line) -> tuple[Array, Array, Array]:
    """The same, with steps 1 and 4 through A(u, x)."""
    nodes = grid.nodes
    speeds = np.broadcast_to(GAUSSIAN_CUTS, (nodes.size, GAUSSIAN_CUTS.size))
    steps = np.minimum(line.edge_cuts(nodes, 0.5), GAUSSIAN_CUTS[-1])
    emission = grid.integrals(
        lambda x, u: maxwellian(u) * line.atom_profile(u, x),
        nodes,
        np.sort(np.hstack([speeds, steps])),
    )
    absorption = absorption_matrix(grid, line, nodes)
    return absorption, maxwellian_weights(grid), normalised(emission)
