"""The direction-resolved f2, computed from the converged radiation field."""

import math
from collections.abc import Iterator

import numpy as np

from fullnlte import kernels
from fullnlte.numerics.arrays import Array, relative_difference
from fullnlte.numerics.depths import Depths
from fullnlte.two_level.physics import steps
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.scattering import FiveSteps
from fullnlte.two_level.physics.transfer import GrazingDirections
from fullnlte.two_level.physics.velocities import PaperVelocities
from fullnlte.two_level.solver.on_grid import OnGrid

AT_ONCE = 64  # Depths; each holds I on all the rays and frequencies of a trial.
PROBES = np.array([0.88, 0.93, 0.96, 0.98])  # Of the greatest speed asked for.


def directional_ratio(
    solved: OnGrid, at: Depths, u: Array, mu_u: Array, accuracy: float
) -> tuple[Array, float]:
    """f2 / fM as [depth, u, mu_u], and the error that its own quadrature adds."""
    parts = [
        _at_few_depths(solved, Depths(at.tau[rows], at.height[rows]), u, mu_u, accuracy)
        for rows in np.array_split(np.arange(at.tau.size), at.tau.size // AT_ONCE + 1)
    ]
    ratios, errors = zip(*parts, strict=True)
    return np.concatenate(ratios), max(errors)


def _at_few_depths(
    solved: OnGrid, at: Depths, u: Array, mu_u: Array, accuracy: float
) -> tuple[Array, float]:
    assert isinstance(solved.scatterer, FiveSteps)
    gas = solved.scatterer.gas(Rates.at(solved.medium, at.tau))
    radiation = solved.radiation_at(at)
    mean_j12 = solved.scatterer.mean(radiation)
    atoms = solved.emission_at(at)

    def ratio(j12: Array) -> Array:
        vdf = steps.excited_vdf(j12.reshape(len(j12), -1), mean_j12, gas)
        return atoms.ratio(vdf).reshape(j12.shape)

    if isinstance(gas.velocities, PaperVelocities) and radiation.intensity is not None:
        return ratio(gas.velocities.directional(radiation.intensity, u, mu_u)), 0.0
    # Two coarse trials, or two at a lone speed, may agree by chance.
    target = min(accuracy, max(accuracy / 10, 1e-4))
    speeds = np.append(u, u.max() * PROBES)
    trials = map(ratio, _ever_finer_j12(solved, at, speeds, mu_u, target))
    better = next(trials)
    for trial in trials:
        rough, better = better, trial
        largest = better.max(axis=(1, 2), keepdims=True)
        error = float(relative_difference(rough, better, largest).max())
        if error <= target:
            break
    return better[:, : u.size], error


def _ever_finer_j12(
    solved: OnGrid, at: Depths, u: Array, mu_u: Array, accuracy: float
) -> Iterator[Array]:
    """J12[depth, u, mu_u] by Eqs. 1 and 9, on finer and finer rays and frequencies."""
    fastest = max(float(u.max()), 1.0)
    # A fast atom sweeps through the line in a narrow cone of directions.
    cone = max(fastest / 6, 0.5)
    fineness = (1e-4 / accuracy) ** 0.12
    # The error falls exponentially, unless the incident light has kinks.
    growth = 1.45 if solved.medium.light_varies else 1.25
    dx = 0.1 / fineness
    for trial in range(round(math.log(8, growth))):
        n_mu = min(math.ceil(54 * fineness * cone), 1000)
        n_phi = 4 * math.ceil(24 * fineness * cone)
        x = dx * np.arange(math.ceil(fastest / dx) + 5)
        rays = GrazingDirections.suited_to(solved.medium, n_mu)
        # A ray and its mirror image in the horizon meet an atom at the same |x|.
        intensity = solved.both_ways_at(at, rays, x)
        yield kernels.directional_j12(
            intensity, dx, rays.mu, rays.weights, n_phi, u, mu_u, points=8
        )
        fineness *= growth
        # If two trials fall short, the cause is likely the steep edge of a dark core.
        dx /= growth**1.8 if trial else growth
