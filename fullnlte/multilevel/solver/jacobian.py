"""Newton's step, from an approximate Jacobian in which two streams carry the light.

The streams are those of the gas's own frame. The light is eliminated exactly,
frequency by frequency. What remains couples the levels at all depths, and GMRES solves
it with the help of each depth's own block.
"""

import numpy as np

from fullnlte.kernels._flow import sobolev_escape
from fullnlte.kernels._gmres import gmres, largest_size
from fullnlte.kernels._jacobian import Linearised, Streams
from fullnlte.kernels._stepping import in_logarithms
from fullnlte.kernels._wings import coherent_wings, frequency_hops
from fullnlte.multilevel.constants import C, H
from fullnlte.multilevel.equations import Residual
from fullnlte.multilevel.transfer.formal import Transfer
from fullnlte.numerics.arrays import TINY, Array, Indices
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
        opacity, scattering = source.total[0], medium.scattering
        diffusion: tuple[Array, Indices] | tuple[()] = ()
        if corrections and corrections.coherent.any():
            coherent, width = corrections.coherent, medium.conditions.width
            wings, spreading = coherent_wings(medium.sections, coherent, width)
            scattering = scattering + wings
            diffusion = frequency_diffusion(spreading, opacity, scattering, transfer)
        lengths, self._scattering = (transfer.masses, transfer.steps), scattering
        streams = Streams(*lengths, opacity, scattering, *diffusion)
        scale, kept = np.ones((2, *radiation.rates.shape[1:]))
        if network.shear and network.lines:
            kept[:, : len(network.lines)] -= _escape(source.n, transfer)
        if network.shear and not corrections:  # J is then not that of the gas's frame.
            scale = radiation.rates[0] / (medium.rates(radiation.mean)[0] + TINY)
        state = source.n, radiation.mean, scale, kept, medium.conditions.collisions
        self._linear = Linearised(
            medium.sections, streams, *state, network.firsts, corrections
        )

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
        return in_logarithms(due, STRIDE).reshape(imbalance.shape)

    def light(self, formal: Array, change: Array) -> Array:
        """The J that goes with the last `change`."""
        return self._linear.next_light(formal, change, STRIDE)


def _escape(n: Array, transfer: Transfer) -> Array:
    """[depth, line]: the share of its photons that the flow lets out."""
    medium, network = transfer.medium, transfer.medium.network
    strength = H / (4 * np.pi * SOBOLEV) * network.b_lu * network.of_lines(n)[0]
    shift = network.shear / C * network.centre[:, None] * medium.profiles.per_width
    damping = medium.conditions.damping
    return sobolev_escape(medium.beta, transfer.steps, strength, damping, shift)


def frequency_diffusion(
    spreading: Array, opacity: Array, scattering: Array, transfer: Transfer
) -> tuple[Array, Indices]:
    """The rates to the frequencies on either side, and the blocks where they matter."""
    medium, grid, masses = transfer.medium, transfer.medium.grid, transfer.masses
    rates, (top, end) = frequency_hops(grid, masses, spreading, opacity, scattering)
    joined = end > 0
    # The core absorbs whatever reaches it, so the two wings are solved apart.
    joined[np.searchsorted(grid.nodes, medium.network.centre) - 1] = False
    runs = np.flatnonzero(np.diff(joined, prepend=0, append=0)).reshape(-1, 2)
    blocks, free = [], 0
    for first, last in runs.tolist():
        depths = top[first:last].min(), end[first:last].max()
        size = -((first - last - 1) // VECTOR) * VECTOR
        first = max(min(first, last + 1 - size), free)
        free = first + min(size, (len(grid.nodes) - first) // VECTOR * VECTOR)
        blocks += [
            (at, min(WIDEST, free - at), *depths) for at in range(first, free, WIDEST)
        ]
    return rates, np.array(blocks, np.intp).reshape(-1, 4)
