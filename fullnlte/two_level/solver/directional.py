"""The direction-resolved f2, computed from the converged radiation field.

An atom of speed u meets a ray at x = u c, where c is the cosine between them. With
I = sum of I_l(x) P_l(mu), the addition theorem turns Eqs. 1 and 9 into

    J12(u, mu_u) = sum over even l of P_l(mu_u) * mean over c of I_l(u c) P_l(c).
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from fullnlte.numerics.arrays import Array, relative_difference
from fullnlte.numerics.depths import Depths
from fullnlte.numerics.frequencies import Panels
from fullnlte.numerics.quadrature import grazing_series, legendre
from fullnlte.two_level.physics.scattering import FiveSteps
from fullnlte.two_level.physics.transfer import GrazingDirections
from fullnlte.two_level.physics.velocities import PaperVelocities
from fullnlte.two_level.solver.on_grid import OnGrid

AT_ONCE = 64  # Depths; each holds I on all the rays and frequencies of a trial.
MOST_MEANS = 400_000  # Orders x frequencies x speeds, at a time.
PROBES = np.array([0.88, 0.93, 0.96, 0.98])  # Of the greatest speed asked for.
TRIALS = 7


def directional_ratio(
    solved: OnGrid, at: Depths, u: Array, mu_u: Array, accuracy: float
) -> tuple[Array, float]:
    """f2 / fM as [depth, u, mu_u], and the error that its own quadrature adds."""
    parts = [
        _at_few_depths(solved, Depths(at.tau[rows], at.height[rows]), u, mu_u, accuracy)
        for rows in (slice(i, i + AT_ONCE) for i in range(0, at.tau.size, AT_ONCE))
    ]
    ratios, errors = zip(*parts, strict=True)
    return np.concatenate(ratios), max(errors)


def _at_few_depths(
    solved: OnGrid, at: Depths, u: Array, mu_u: Array, accuracy: float
) -> tuple[Array, float]:
    steps, atoms = solved.scatterer, solved.emission_at(at)
    assert isinstance(steps, FiveSteps)

    def ratio(j12: Array) -> Array:
        vdf = steps.vdf_of(j12.reshape(len(j12), -1), atoms.radiation, atoms.rates)
        return atoms.ratio(vdf).reshape(j12.shape)

    intensity = atoms.radiation.intensity
    if isinstance(steps.velocities, PaperVelocities) and intensity is not None:
        return ratio(steps.velocities.directional(intensity, u, mu_u)), 0.0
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
    """J12[depth, u, mu_u], on more and more rays, frequencies and orders."""
    fastest, fineness = max(float(u.max()), 1.0), (1e-4 / accuracy) ** 0.12
    edges = _edges(solved, fastest)
    for trial in range(TRIALS):
        # A fast atom sweeps through the line in a narrow cone of directions.
        n_orders = math.ceil(5.5 * fineness * max(fastest, 3))
        n_mu = math.ceil(11.5 * fineness * max(fastest / 6, 1) ** 0.3)
        rays = GrazingDirections.suited_to(solved.medium, n_mu)
        degree = min(round(6 * fineness) if solved.fine is None else 3 + trial, 30)
        x = _panels(edges, degree).nodes[:-degree]  # The last panel is not reached.
        both = solved.intensity_at(at, rays, x)
        series = grazing_series(rays.mu.size, rays.power, n_orders) / 2
        summed = (both[:, 0] + both[:, 1]).transpose(1, 0, 2).reshape(rays.mu.size, -1)
        orders = (series @ summed).reshape(n_orders, -1, x.size)
        few = max(MOST_MEANS // (n_orders * x.size), 1)
        terms = [
            orders @ _means(edges, degree, tuple(u[i : i + few].tolist()), n_orders)
            for i in range(0, u.size, few)
        ]
        atom = _even_legendre(tuple(mu_u.tolist()), n_orders)
        j12 = np.concatenate(terms, axis=2).reshape(n_orders, -1).T @ atom
        yield j12.reshape(-1, u.size, mu_u.size)
        fineness *= 1.4 if trial else 1.2


def _edges(solved: OnGrid, fastest: float) -> tuple[float, ...]:
    """The solver's panels, out to the fastest atom: I has its structure where S has."""
    panels = solved.fine or solved.frequencies
    assert isinstance(panels, Panels)
    edges = panels.edges.tolist()
    while edges[-1] < fastest:
        edges.append(2 * edges[-1])
    return (*(edge for edge in edges if edge < fastest), fastest)


# The models of a sweep mostly share their panels and speeds, and so all that follows.


@lru_cache(maxsize=32)
def _panels(edges: tuple[float, ...], degree: int) -> Panels:
    return Panels(np.array(edges), degree)


@lru_cache(maxsize=24)
def _means(
    edges: tuple[float, ...], degree: int, u: tuple[float, ...], n_orders: int
) -> Array:
    """[l, x, u]: the weights of the mean over c."""
    means = _panels(edges, degree).legendre_means(np.array(u), n_orders)
    return np.ascontiguousarray(means[:, :-degree])


@lru_cache(maxsize=4)
def _even_legendre(mu_u: tuple[float, ...], n_orders: int) -> Array:
    return legendre(2 * n_orders, np.array(mu_u))[::2]
