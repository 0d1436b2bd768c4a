"""Choosing directions: enough for a flow, the incident light and thin layers."""

import math

import numpy as np

from fullnlte.kernels._elements import trace
from fullnlte.multilevel.constants import C
from fullnlte.multilevel.physics.rays import entering, hemisphere, light_breaks
from fullnlte.multilevel.solver.discrete import OnGrid, Problem
from fullnlte.multilevel.solver.estimate import sensitivity
from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.quadrature import grazing

MOST_RAYS = 200
ROOTS = (2, 3, 4, 6)  # Of mu, in which a rule may be Gauss's.


def rays_for(problem: Problem, width: Array, error: float) -> int:
    """How many in a hemisphere. width[line] is each one's usual Doppler width."""
    network = problem.network
    # From ray to ray, a shear moves each line across its own width.
    sweep = network.shear / float(np.median(problem.least_speed))
    n = max(math.ceil(math.hypot(2, 0.45 * sweep) * error**-0.22), 3)
    lights = [(it, way) for it, way in zip(problem.lights, (-1, 1), strict=True) if it]
    if not any(it.knots.size for it, _ in lights) or not len(network.low):
        return min(n, MOST_RAYS)
    # Each transition, at the frequencies where it takes most of its light.
    x, count = np.linspace(-2.5, 2.5, 11), len(network.lines)
    at = np.vstack(
        [
            network.centre[:, None] + width[:, None] * x,
            np.geomspace(network.low[count:] * 1.001, network.high[count:], len(x)).T,
        ]
    )
    shares = (at[:, :1] / at) ** 4
    shares[:count] = np.exp(-x * x)

    def absorbed(n: int) -> Array:
        mu, weights = hemisphere(n, 2, light_breaks(problem.lights))
        parts = (
            entering(it, way * mu, at.ravel(), network.drift) for it, way in lights
        )
        mean = np.reshape(sum(weights @ part for part in parts), at.shape)
        return np.asarray((mean * shares).sum(axis=1) + TINY)

    truth = absorbed(2 * n + 24 + round(abs(network.drift) / C * 2e5))
    while n < MOST_RAYS / 3 and np.abs(absorbed(n) / truth - 1).max() > error / 6:
        n += 1 + n // 4
    return min(n, MOST_RAYS)


def root_for(solved: OnGrid, n: int, error: float) -> int:
    """How far n rays must be crowded to the horizon.

    The light of a thin layer comes evenly from each decade of mu, down to its own
    thickness. That matters where such light is what fills a level.
    """
    medium, mean = solved.transfer.medium, solved.state.mean
    source = solved.state.source.without_gain(mean)

    def own_light(root: int, n: int) -> Array:
        mu, weights = grazing(math.ceil(n * root / 2), root)
        rays = np.append(-mu, mu), np.tile(weights / 2, 2)
        dark = np.zeros((2 * len(mu), mean.shape[1]))
        return trace(solved.transfer.paths, *source, *rays, dark)[0]

    felt = sensitivity(solved)
    truth = own_light(ROOTS[-1], n + 1)
    for root in ROOTS[:-1]:
        if (
            np.abs(felt * medium.absorption_rates(own_light(root, n) - truth)).max()
            < error
        ):
            return root
    return ROOTS[-1]
