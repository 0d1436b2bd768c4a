"""Newton's step, from an approximate Jacobian in which two streams carry the light.

The streams are those of the gas's own frame. The light is eliminated exactly,
frequency by frequency. What remains couples the levels at all depths, and GMRES solves
it with the help of each depth's own block.
"""

import numpy as np

from fullnlte.kernels._gmres import gmres, largest_size
from fullnlte.kernels._jacobian import Linearised, Streams, coherent_wings
from fullnlte.multilevel.constants import C, H
from fullnlte.multilevel.equations import Residual
from fullnlte.multilevel.transfer.formal import Transfer
from fullnlte.numerics.arrays import TINY, Array, Indices
from fullnlte.numerics.elements import node_masses
from fullnlte.numerics.spectral import VECTOR

STRIDE = 2.3  # The greatest change in any ln n: a linear step says no more.
MOST_STEPS = 80  # Of GMRES.
TOLERANCE = 0.02  # Of GMRES: the two streams are no more exact than this.
SOBOLEV = 0.25  # The part of a gradient that the streams do not stand for.
WIDEST = 128  # Frequencies that are solved together, at the cost of their cube.


class Jacobian:
    def __init__(self, residual: Residual) -> None:
        transfer, corrections, source, radiation, _ = residual
        medium, network = transfer.medium, transfer.medium.network
        opacity, self._scattering = source.total[0], medium.scattering
        hops = blocks = None
        if corrections and corrections.coherent.any():
            width = medium.conditions.width
            wings, spreading = coherent_wings(
                medium.sections, corrections.coherent, width
            )
            self._scattering = self._scattering + wings
            hops, blocks = frequency_diffusion(
                spreading, opacity, self._scattering, transfer
            )
        masses = node_masses(transfer.paths)
        streams = Streams(
            masses, transfer.steps, opacity, self._scattering, hops, blocks
        )
        scale, kept = np.ones((2, *radiation.rates.shape[1:]))
        if network.shear:
            kept[:, : len(network.lines)] -= sobolev_escape(source.n, transfer)
        if network.shear and not corrections:  # J is then not that of the gas's frame.
            scale = radiation.rates[0] / (medium.rates(radiation.mean)[0] + TINY)
        atoms = np.array([0] + [it.levels.stop for it in network.members], np.intp)
        state = source.n, radiation.mean, scale, kept, medium.conditions.collisions
        self._linear = Linearised(medium.sections, streams, *state, atoms, corrections)

    def change(
        self, imbalance: Array, lag: Array, weight: Array, within: float = TOLERANCE
    ) -> Array:
        """In ln n, as [depth, level]. `lag` is the formal solution less the last J, and
        weight[depth, level] how much each change counts.

        Round a loop of opaque lines the source functions stay consistent under a step
        in the logarithm, however long it is.
        """
        due = self._linear.local_step(imbalance, lag, self._scattering)
        if (largest := largest_size(due)) > 1e-14:
            # Gas that counts for little must not hide what is due elsewhere.
            felt = min(largest_size(due * weight.ravel()), 1)
            tolerance, most = within * felt + 1e-7 * largest, min(MOST_STEPS, due.size)
            due, *_ = gmres(self._linear.apply, due, tolerance, most)
        # ln(1 + due), but for a fall of 100% or more, which a linear step may ask for.
        fall = np.minimum(due, 0)
        change = np.log1p(due - fall) + fall * (1 + np.minimum(-fall, 1) / 2)
        return change.clip(-STRIDE, STRIDE).reshape(imbalance.shape)

    def light(self, formal: Array, change: Array) -> Array:
        """The J that goes with the last `change`."""
        return self._linear.next_light(formal, change, STRIDE)


def sobolev_escape(n: Array, transfer: Transfer) -> Array:
    """[depth, line]: the share of its photons that a gradient of velocity lets out.

    Those that meet an opaque damping wing beyond the core are not lost.
    """
    medium, network = transfer.medium, transfer.medium.network
    gradient = np.zeros(len(n) + 3)
    gradient[2:-2] = np.abs(medium.beta[1:] - medium.beta[:-1]) / transfer.steps
    steepest = np.maximum(gradient[1:], gradient[:-1])
    steepest = np.maximum(steepest[2:], steepest[:-2])
    strength = H / (4 * np.pi) * network.b_lu * network.of_lines(n)[0]
    tau = strength / (SOBOLEV * steepest[:, None] + 1e-100)
    shift = network.shear / C * network.centre / medium.conditions.width.T
    wing = tau * medium.conditions.damping.T * shift / (np.pi * (shift**2 + 9))
    return np.asarray(1 / (3 * (1 + tau) * (1 + wing)))


def frequency_diffusion(
    spreading: Array, opacity: Array, scattering: Array, transfer: Transfer
) -> tuple[Array, Indices]:
    """The rates to the frequencies on either side, and the blocks where they matter."""
    grid, network = transfer.medium.grid, transfer.medium.network
    weights, opacity = grid.weights, np.maximum(opacity, 0)
    # The two nodes at a cut coincide.
    gaps = np.maximum(np.diff(grid.nodes), 0.1 * np.minimum(weights[1:], weights[:-1]))
    flow = np.sqrt(spreading[:, 1:] * spreading[:, :-1]) / gaps
    rates = np.zeros((2, *spreading.shape))
    rates[0, :, 1:], rates[1, :, :-1] = flow / weights[1:], flow / weights[:-1]
    depth = (node_masses(transfer.paths)[:, None] * opacity).cumsum(axis=0)[::3]
    inside = np.minimum(depth, depth[-1] - depth)
    otherwise = opacity[::3] * (1 + 1 / (1 + 3 * inside**2)) - scattering[::3]
    felt = (rates[:, ::3] > 0.1 * otherwise).any(axis=1)
    joined = felt[0, 1:] | felt[1, :-1]
    # The core absorbs whatever reaches it, so the two wings are solved apart.
    joined[np.searchsorted(grid.nodes, network.centre) - 1] = False
    runs = np.flatnonzero(np.diff(joined, prepend=0, append=0)).reshape(-1, 2)
    blocks, free = [], 0
    for first, last in runs.tolist():
        size = -((first - last - 1) // VECTOR) * VECTOR
        first = max(min(first, last + 1 - size), free)
        free = first + min(size, (len(weights) - first) // VECTOR * VECTOR)
        blocks += [(at, min(WIDEST, free - at)) for at in range(first, free, WIDEST)]
    return rates, np.array(blocks, np.intp).reshape(-1, 2)
